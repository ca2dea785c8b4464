import { expect, test } from "vitest";
import { describeError } from "../../../src/plugin/errors.js";
import { startEndpoint, statuses } from "../../support/alerts.js";
import { certificates } from "../../support/certificates.js";
import { loadPlugin } from "../../support/plugins.js";
import { smtpReply, startSmtp } from "../../support/servers/smtp.js";

const FROM = 'from = "Tickwire <tickwire@example.com>"\n';
const TO_OPS = 'to = ["ops@example.com"]\n';
const PLAIN = `${TO_OPS}security = "none"\n`;

async function startMailing(toml: string, server?: Parameters<typeof startSmtp>[0]) {
  const { address, mails } = await startSmtp(server);
  return { ...(await startEndpoint("email", `server = "${address}"\n${FROM}${toml}`)), mails };
}

test.each(["starttls", "tls"])("logs in over %s, and keeps the notice if the password is wrong", async (security) => {
  const { ca, server } = certificates();
  const attempt = async (password: string) => {
    const toml = `${TO_OPS}security = "${security}"\ntls_ca = '${ca.cert}'\nusername = "me"\npassword = "${password}"`;
    const { write, mails } = await startMailing(toml, {
      ...server.pem,
      secure: security === "tls",
      authOptional: false,
      onAuth: (login, _, done) =>
        login.password === "sesame" ? done(null, { user: login.username }) : done(new Error("wrong")),
    });
    return { ...(await write(statuses("ok>crit"))), mails };
  };
  const [right, wrong] = await Promise.all([attempt("sesame"), attempt("guess")]);
  expect(right.mails).toMatchObject([
    { isSecure: true, user: "me", to: ["ops@example.com"], body: "CRIT cpu_busy on cpu,host=a: hot" },
  ]);
  expect(describeError(wrong.retry?.cause)).toContain("535");
});

test.each([
  ["has no STARTTLS", () => ({}), "STARTTLS"],
  ["has an unknown certificate", () => certificates().stranger.pem, "self-signed"],
])("sends nothing to a server that %s", async (_, server, reason) => {
  const { write, mails } = await startMailing(TO_OPS, server());
  const { retry } = await write(statuses("ok>crit"));
  expect(describeError(retry?.cause)).toContain(reason);
  expect(mails).toEqual([]);
});

test("a metric's text adds no header and does not end the mail", async () => {
  const { write, mails } = await startMailing(`${PLAIN}subject = '{{.Tag "host"}}'`);
  await write([statuses("ok>crit")[0]!.setTag("host", "a\r\nBcc: x@example.com\r\n.\r\n=?utf-8?q?b?=")]);
  expect(mails).toMatchObject([{ to: ["ops@example.com"], body: expect.stringMatching(/: hot$/) }]);
  expect(mails[0]!.headers.filter((line) => line.includes("Bcc"))).toEqual([
    "Subject: a Bcc: x@example.com . = ?utf-8?q?b?=",
  ]);
});

test("tries again only for the recipients that were put off", async () => {
  const replies = new Map([
    ["later@example.com", 450],
    ["gone@example.com", 550],
  ]);
  const { write, mails, logs } = await startMailing(
    'security = "none"\nto = ["ops@example.com", "later@example.com", "gone@example.com"]',
    {
      onRcptTo: ({ address }, _, done) =>
        done(replies.has(address) ? smtpReply(replies.get(address)!, "no") : undefined),
    },
  );
  for (let tries = 0; tries < 2; tries++) expect((await write(statuses("ok>crit"))).retry?.indexes).toEqual([0]);
  replies.clear();
  expect(await write(statuses("ok>crit"))).toEqual({ rejected: [] });
  expect(mails.map(({ to }) => to)).toEqual([["ops@example.com"], ["later@example.com"]]);
  expect(mails[1]!.headers).toEqual(mails[0]!.headers);
  expect(logs.join()).toContain("no mail to gone@example.com");
});

test.each([
  [554, { rejected: [{ index: 0, reason: expect.stringContaining("554") }] }],
  [451, { rejected: [], retry: { indexes: [0] } }],
])("a %i reply to the mail", async (code, result) => {
  const { write } = await startMailing(PLAIN, {
    onData: (stream, _, done) => void stream.resume().on("end", () => done(smtpReply(code, "no"))),
  });
  expect(await write(statuses("ok>crit"))).toMatchObject(result);
});

test("gives up on a server that never greets", async () => {
  const { write } = await startMailing(`${PLAIN}timeout = "50ms"`, { onConnect: () => {} });
  expect(describeError((await write(statuses("ok>crit"))).retry?.cause)).toBe("timed out after 50 ms");
});

test.each([
  [`server = "smtp.example.com"\n${TO_OPS}`, "host and port"],
  ['server = "127.0.0.1:25"\nto = ["a@example.com, b@example.com"]', "one address"],
  ['server = "127.0.0.1:25"\nto = []', "at least one"],
  [`server = "smtp.example.com:25"\n${PLAIN}username = "me"`, "in the clear"],
  [`server = "127.0.0.1:25"\n${PLAIN}insecure_skip_verify = true`, "unused"],
  [`server = "127.0.0.1:25"\n${TO_OPS}tls_enable = false`, "tls_enable"],
])("refuses mistake %#", async (toml, message) => {
  await expect(loadPlugin("outputs", "email", FROM + toml)).rejects.toThrow(message);
});
