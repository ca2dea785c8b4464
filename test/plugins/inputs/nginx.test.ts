import { describe, expect, it, onTestFinished } from "vitest";
import { polledInput } from "../../support/gathering.js";
import { loadPlugin } from "../../support/plugins.js";
import { startNginx } from "../../support/servers/nginx.js";
import { missing } from "../../support/system.js";

const TENGINE =
  "Active connections: 5 \r\nserver accepts handled requests request_time\r\n 1 18446744073709551615 3 4\r\nReading: 6 Writing: 7 Waiting: 8";

describe.skipIf(missing("nginx"))("inputs.nginx", () => {
  it("reads stub_status behind a password, which stays out of the tags", async () => {
    const nginx = await startNginx("location / { stub_status; auth_basic x; auth_basic_user_file users; }", {
      files: { users: "me:{PLAIN}hunter22" },
    });
    onTestFinished(() => nginx.close());
    const { gather } = await polledInput("nginx", `urls = ["http://me:hunter22@127.0.0.1:${nginx.port}/"]`);
    const [first, second] = [await gather(), await gather()];
    expect(first.lines).toEqual([
      expect.stringMatching(
        `^nginx,port=${nginx.port},server=127.0.0.1 accepts=2u,active=\\du,handled=2u,reading=\\du,requests=1u,waiting=\\du,writing=1u$`,
      ),
    ]);
    expect(second.metrics[0]!.field("requests")).toBe(2);
  });

  it("reports each bad page and still reads the good one exactly", async () => {
    const nginx = await startNginx("", {
      files: { good: TENGINE, short: "Active connections: 1\n\n1 2\n", huge: "x".repeat(70_000) },
    });
    onTestFinished(() => nginx.close());
    const urls = ["good", "short", "huge", "absent?token=hunter22"].map((path) => `${nginx.url}/${path}`);
    const { lines, errors } = await (await polledInput("nginx", `urls = ${JSON.stringify(urls)}`)).gather();
    expect(lines).toEqual([
      `nginx,port=${nginx.port},server=127.0.0.1 accepts=1u,active=5u,handled=18446744073709551615u,reading=6u,requests=3u,waiting=8u,writing=7u`,
    ]);
    expect(errors.sort()).toEqual(
      [/absent: .*404/, /huge: .*longer than/, /short: .*no number for "requests"/].map((each) =>
        expect.stringMatching(each),
      ),
    );
  });
});

it("refuses a URL without a scheme", async () => {
  await expect(loadPlugin("inputs", "nginx", 'urls = ["127.0.0.1/status"]')).rejects.toThrow("must start with");
});
