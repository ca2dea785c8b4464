import { parseGoUint } from "../../languages/go-number.js";
import { Metric } from "../../metric/metric.js";
import type { Tags } from "../../metric/series.js";
import { defineInput } from "../../plugin/define.js";
import { ParseError } from "../../plugin/errors.js";
import {
  createHttpClient,
  describeUrl,
  fetchBody,
  httpClientOptions,
  type HttpTarget,
  LOGIN_DIFFERENCES,
  parseTaggedUrl,
} from "../../plugin/http-client.js";
import * as option from "../../plugin/option.js";
import { forEachAtOnce } from "../shared/services/concurrency.js";

const MAX_PAGE_BYTES = 64 * 1024;
const DEFAULT_HEADERS_MILLIS = 5000;

/** Each number's line and word, counted from the page's first colon. Forks such as Tengine append more. */
const PLACES = {
  active: [0, 0],
  accepts: [2, 0],
  handled: [2, 1],
  requests: [2, 2],
  reading: [3, 1],
  writing: [3, 3],
  waiting: [3, 5],
} as const;

interface StatusPage extends HttpTarget {
  readonly tags: Tags;
}

/** The tags come from the text, because `URL` drops a default port and changes the case. */
function parseStatusUrl(text: string): StatusPage {
  const target = parseTaggedUrl(text);
  if (target.socketPath !== undefined) return { ...target, tags: {} };
  const authority = /:\/\/([^/?#]*)/.exec(target.tag)![1]!;
  const [, server = authority, port = target.url.protocol === "https:" ? "443" : "80"] =
    /^\[?(.*?)\]?:(\d*)$/.exec(authority) ?? [];
  return { ...target, tags: { server, port } };
}

function readCounters(page: string, metric: Metric): Metric {
  const lines = page.slice(page.indexOf(":") + 1).split("\n");
  for (const [field, [line, word]] of Object.entries(PLACES)) {
    const value = parseGoUint(lines[line]?.trim().split(/\s+/)[word] ?? "");
    if (value === undefined) throw new ParseError(`not a stub_status page: no number for "${field}"`, { text: page });
    metric.setField(field, value, "uint");
  }
  return metric;
}

export default defineInput({
  description: "Reads nginx's connection and request counters from its `stub_status` page.",
  options: {
    urls: option
      .list(
        "The status pages. `http+unix:///socket/path:/request/path` goes through a Unix socket.",
        option.string().map(parseStatusUrl),
      )
      .example(["http://localhost/server_status"]),
    ...httpClientOptions,
    response_timeout: option.duration("How long to wait for the response's headers. Less than 1s means 5s.", "5s"),
  },
  notes: `\`nginx\` has the tags \`server\` and \`port\` (neither through a Unix socket) and the unsigned fields \`active\`, \`accepts\`, \`handled\`, \`requests\`, \`reading\`, \`writing\` and \`waiting\`. One URL that fails does not affect the others. A page can be ${MAX_PAGE_BYTES / 1024} KiB long.`,
  differences: [
    "A malformed URL is refused at load. Errors leave out a URL's password and query.",
    "A page with too few numbers is an error, where Telegraf panics.",
    ...LOGIN_DIFFERENCES,
  ],
  reachesOutside: true,
  create(options, context) {
    const { urls, response_timeout: headersTimeout } = options;
    if (urls.length === 0) context.log.warn("`urls` is empty, so nothing will be read");
    const http = createHttpClient(options, {
      clock: context.clock,
      headersTimeoutMillis: headersTimeout.millis < 1000 ? DEFAULT_HEADERS_MILLIS : headersTimeout.millis,
    });

    async function read(page: StatusPage, signal: AbortSignal): Promise<void> {
      try {
        const body = await fetchBody(http, { ...page, method: "GET", signal }, [200], MAX_PAGE_BYTES);
        context.add(readCounters(body.toString(), Metric.create("nginx", page.tags, context.clock.now())));
      } catch (cause) {
        if (!signal.aborted) context.error(new Error(describeUrl(page), { cause }));
      }
    }

    return {
      patienceMillis: options.timeout.millis,
      gather: (signal) => forEachAtOnce(signal, urls, (page) => read(page, signal)),
      stop: () => http.close(),
    };
  },
});
