// The table of built-in plugins. Each is imported only when a config names it.
import type { PluginDefinition, PluginKind } from "../plugin/define.js";

export type Registry = {
  readonly [K in PluginKind]: Readonly<Record<string, () => Promise<{ readonly default: PluginDefinition<K> }>>>;
};

export const builtInPlugins: Registry = {
  inputs: {
    cpu: () => import("./inputs/cpu.js"),
    disk: () => import("./inputs/disk/index.js"),
    diskio: () => import("./inputs/diskio/index.js"),
    file: () => import("./inputs/file.js"),
    influxdb_listener: () => import("./inputs/influxdb_listener.js"),
    influxdb_v2_listener: () => import("./inputs/influxdb_v2_listener.js"),
    internal: () => import("./inputs/internal.js"),
    kernel: () => import("./inputs/kernel.js"),
    mem: () => import("./inputs/mem.js"),
    mock: () => import("./inputs/mock.js"),
    net: () => import("./inputs/net.js"),
    processes: () => import("./inputs/processes.js"),
    socket_listener: () => import("./inputs/socket_listener.js"),
    swap: () => import("./inputs/swap.js"),
    system: () => import("./inputs/system/index.js"),
  },
  processors: {
    rename: () => import("./processors/rename.js"),
  },
  aggregators: {
    minmax: () => import("./aggregators/minmax.js"),
  },
  outputs: {
    discard: () => import("./outputs/discard.js"),
    file: () => import("./outputs/file/index.js"),
    health: () => import("./outputs/health.js"),
    influxdb: () => import("./outputs/influxdb/index.js"),
    influxdb_v2: () => import("./outputs/influxdb_v2.js"),
    influxdb_v3: () => import("./outputs/influxdb_v3.js"),
    socket_writer: () => import("./outputs/socket_writer.js"),
  },
  parsers: {
    avro: () => import("./parsers/avro/index.js"),
    binary: () => import("./parsers/binary/index.js"),
    collectd: () => import("./parsers/collectd/index.js"),
    csv: () => import("./parsers/csv/index.js"),
    form_urlencoded: () => import("./parsers/form_urlencoded.js"),
    graphite: () => import("./parsers/graphite/index.js"),
    grok: () => import("./parsers/grok/index.js"),
    influx: () => import("./parsers/influx.js"),
    logfmt: () => import("./parsers/logfmt.js"),
    nagios: () => import("./parsers/nagios.js"),
    openmetrics: () => import("./parsers/openmetrics.js"),
    opentsdb: () => import("./parsers/opentsdb.js"),
    parquet: () => import("./parsers/parquet/index.js"),
    prometheus: () => import("./parsers/prometheus.js"),
    prometheusremotewrite: () => import("./parsers/prometheusremotewrite/index.js"),
    value: () => import("./parsers/value.js"),
    wavefront: () => import("./parsers/wavefront.js"),
  },
  serializers: {
    binary: () => import("./serializers/binary/index.js"),
    carbon2: () => import("./serializers/carbon2.js"),
    cloudevents: () => import("./serializers/cloudevents/index.js"),
    csv: () => import("./serializers/csv/index.js"),
    graphite: () => import("./serializers/graphite.js"),
    influx: () => import("./serializers/influx.js"),
    json: () => import("./serializers/json/index.js"),
    msgpack: () => import("./serializers/msgpack.js"),
    nowmetric: () => import("./serializers/nowmetric.js"),
    prometheus: () => import("./serializers/prometheus.js"),
    prometheusremotewrite: () => import("./serializers/prometheusremotewrite/index.js"),
    splunkmetric: () => import("./serializers/splunkmetric.js"),
    template: () => import("./serializers/template.js"),
    wavefront: () => import("./serializers/wavefront.js"),
  },
  secretstores: {},
};
