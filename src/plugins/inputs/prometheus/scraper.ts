import { Metric } from "../../../metric/metric.js";
import type { InputContext } from "../../../plugin/contracts.js";
import {
  basicHeader,
  bearerHeader,
  describeUrl,
  type HttpClient,
  type HttpHeaders,
  mayAskForGzip,
  revealHeaders,
} from "../../../plugin/http-client.js";
import { MAX_DOCUMENT_BYTES, readSource } from "../../../plugin/reading.js";
import { Secret } from "../../../plugin/secret.js";
import { type Exposition, expositionOf, expositionParser } from "../../shared/prometheus/exposition.js";
import type { PrometheusOptions } from "./options.js";
import type { Target } from "./target.js";

const ACCEPT =
  "application/vnd.google.protobuf;proto=io.prometheus.client.MetricFamily;encoding=delimited;q=0.7,text/plain;version=0.0.4;q=0.3";

const NO_TOKEN = new Secret("", () => Promise.resolve(""));

const OVERRIDES: Record<PrometheusOptions["content_type_override"], Exposition | undefined> = {
  "": undefined,
  text: "prometheus-text",
  "protobuf-compact": "prometheus-text",
  "protobuf-text": "prometheus-text",
  "protobuf-delimiter": "prometheus-protobuf",
  "openmetrics-text": "openmetrics-text",
  "openmetrics-protobuf": "openmetrics-protobuf",
};

/** Scrapes one target at a time, and reports its own failures. */
export class Scraper {
  private readonly options: PrometheusOptions;
  private readonly context: InputContext;
  private readonly http: HttpClient;

  constructor(options: PrometheusOptions, context: InputContext, http: HttpClient) {
    this.options = options;
    this.context = context;
    this.http = http;
  }

  async scrape(target: Target, signal: AbortSignal): Promise<void> {
    const { context } = this;
    const summary = Metric.create("prometheus_request", undefined, context.clock.now());
    let isUp = false;
    try {
      isUp = await this.read(target, summary, signal);
    } catch (cause) {
      if (signal.aborted) return;
      context.error(new Error(`[url=${describeUrl(target)}]`, { cause }));
    }
    this.count(target, isUp);
    if (!this.options.enable_request_metrics || summary.values.length === 0) return;
    this.label(summary, target.written, target);
    context.add(summary);
  }

  /** Notes the request's figures in `summary`, and says whether all went well. */
  private async read(target: Target, summary: Metric, signal: AbortSignal): Promise<boolean> {
    const { options, context } = this;
    const source = describeUrl(target);
    const headers = await this.headers();
    const acceptsGzip = mayAskForGzip("GET", headers);
    const started = performance.now();
    const response = await this.http.open({ ...target, method: "GET", headers, acceptsGzip, signal });
    summary.setField("response_time", (performance.now() - started) / 1000);
    if (response.status !== 200) {
      response.close();
      throw new Error(`received status code ${response.status} (${response.statusText})`);
    }
    const limit = options.content_length_limit || MAX_DOCUMENT_BYTES;
    const { body, isCut } = await response.read(limit);
    if (isCut && options.content_length_limit === 0) throw new Error(`the response is longer than ${limit} bytes`);
    if (isCut) {
      context.log.warn(`Skipping ${source}: its response is longer than content_length_limit, ${limit} bytes`);
      return true;
    }
    summary.setField("content_length", body.length, "int");

    const format = OVERRIDES[options.content_type_override] ?? expositionOf(response.headers["content-type"]);
    const now = context.clock.now();
    const reading = {
      metricVersion: options.metric_version,
      ignoreTimestamp: options.ignore_timestamp,
      now: () => now,
    };
    const parser = expositionParser(reading, () => format);
    const decorate = (metric: Metric): void => this.label(metric, target.tag, target);
    return (await readSource(context, parser, [body], { source, decorate, signal })).errors === 0;
  }

  private async headers(): Promise<HttpHeaders> {
    const { bearer_token: file, bearer_token_string: token, username, password, http_headers: own } = this.options;
    const bearer = await bearerHeader(file === "" ? token : NO_TOKEN, file);
    const credentials = "authorization" in bearer ? bearer : await basicHeader(username, password);
    return { accept: ACCEPT, ...credentials, ...(await revealHeaders(own)) };
  }

  private label(metric: Metric, url: string, { labels }: Target): void {
    if (this.options.url_tag !== "") metric.setTag(this.options.url_tag, url);
    if (labels.size > 0) for (const [key, value] of labels) metric.setTag(key, value);
  }

  private count({ written: url }: Target, isUp: boolean): void {
    const { stats, statTags } = this.context;
    stats.group("prometheus", { ...statTags, url }).counter("connection_status").value = Number(isUp);
    for (const status of ["success", "failure"]) {
      const gathers = stats.group("prometheus", { ...statTags, url, status }).counter("gathers_total");
      if (isUp === (status === "success")) gathers.value++;
    }
  }
}
