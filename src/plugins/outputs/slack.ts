import { defineOutput } from "../../plugin/define.js";
import { httpClientOptions } from "../../plugin/http-client.js";
import * as option from "../../plugin/option.js";
import { Endpoint, ENDPOINT_NOTES } from "../shared/alerts/endpoint.js";
import { HTTP_CHANNEL_NOTES, httpChannel } from "../shared/alerts/http-channel.js";
import { rulesOption } from "../shared/alerts/rules.js";
import { withStandIn } from "../shared/alerts/stand-in.js";

/** Slack cannot escape `*`, `_` and the like, so formatting is turned off as a whole. */
const AS_PLAIN_TEXT = { mrkdwn: false, parse: "none", link_names: false, unfurl_links: false, unfurl_media: false };

function escaped(text: string): string {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

const endpoint = defineOutput({
  description: "Posts changes of checks' levels to a Slack channel.",
  options: {
    url: option
      .secret("The URL of an incoming webhook, which also decides the channel.")
      .required("https://hooks.example.com/services/T0/B0/key"),
    ...httpClientOptions,
    rule: rulesOption,
  },
  notes: `${ENDPOINT_NOTES}

The whole text is posted as plain text, so nothing in a metric or a template can format it or mention anyone. ${HTTP_CHANNEL_NOTES} It is tested against a fake of Slack only.`,
  reachesOutside: true,
  async create(options, context) {
    const channel = await httpChannel(options, context, ({ text }) => ({
      method: "POST",
      headers: { "content-type": "application/json" },
      body: JSON.stringify({ text: escaped(text), ...AS_PLAIN_TEXT }),
    }));
    return new Endpoint(channel, options.rule, context);
  },
});

export default withStandIn(endpoint);
