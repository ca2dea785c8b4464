import { excerpt, retryAfterMillis } from "../../../client/servers/replies.js";
import type { PluginContext } from "../../../plugin/context.js";
import { checkOption } from "../../../plugin/errors.js";
import {
  createHttpClient,
  type HttpHeaders,
  type httpClientOptions,
  parseHttpUrl,
} from "../../../plugin/http-client.js";
import type { OptionsOf } from "../../../plugin/option-types.js";
import type { Secret } from "../../../plugin/secret.js";
import { type Channel, SendError } from "./endpoint.js";
import type { Notice } from "./notices.js";

/** These blame the notice itself. Any other failure can be mended at the other end, so it is tried again. */
const FINAL_STATUSES = [400, 413, 422];

export const HTTP_CHANNEL_NOTES = `A 2xx reply counts as sent, and ${FINAL_STATUSES.join(", ")} reject the notice for good. After any other reply it is tried again, and Retry-After is honoured up to 10 minutes.`;

export interface NoticeRequest {
  readonly method: string;
  readonly headers: HttpHeaders;
  readonly body: string;
}

export async function httpChannel(
  options: OptionsOf<typeof httpClientOptions> & { readonly url: Secret },
  { clock }: PluginContext,
  requestFor: (notice: Notice) => NoticeRequest | Promise<NoticeRequest>,
): Promise<Channel> {
  if (options.url.references.length === 0) {
    const text = await options.url.reveal();
    checkOption("url", () => parseHttpUrl(text));
  }
  const http = createHttpClient(options, { redirects: "same-request", clock });
  return {
    start: () => http.start(),
    stop: () => http.close(),
    async send(notice, signal) {
      const target = parseHttpUrl(await options.url.reveal());
      const reply = await http.send({ ...target, ...(await requestFor(notice)), signal });
      if (reply.status >= 200 && reply.status < 300) return;
      const words = excerpt(withoutPath(reply.body.toString(), target.url));
      throw new SendError(
        `${target.url.origin} answered with status ${reply.status}: ${JSON.stringify(words)}`,
        FINAL_STATUSES.includes(reply.status),
        retryAfterMillis(reply),
      );
    },
  };
}

/** A webhook's path and query are its password, and error pages like to repeat them. */
function withoutPath(text: string, { pathname, search }: URL): string {
  return [pathname, search].reduce(
    (rest, part) => (part.length > 1 ? rest.replaceAll(part, "<redacted>") : rest),
    text,
  );
}
