import { createPrivateKey } from "node:crypto";
import { expect, test } from "vitest";
import { prepareAgent } from "../support/agent.js";
import { certificates } from "../support/certificates.js";
import { tempFolder } from "../support/system.js";

test("tls_key_pwd can come from a secret store", async () => {
  const { cert, pem } = certificates().server;
  const key = createPrivateKey(pem.key).export({
    type: "pkcs8",
    format: "pem",
    cipher: "aes-256-cbc",
    passphrase: "open-it",
  });
  const folder = tempFolder({ key, right: "open-it", wrong: "not-it" });
  const prepare = (reference: string) =>
    prepareAgent(`[[inputs.socket_listener]]\nservice_address = "tcp://127.0.0.1:0"
tls_cert = "${cert}"\ntls_key = "${folder}/key"\ntls_key_pwd = "@{${reference}}"
[[secretstores.docker]]\nid = "s"\npath = "${folder}"`);
  expect((await prepare("s:right")).prepared.pipeline.inputs).toHaveLength(1);
  await expect(prepare("s:wrong")).rejects.toThrow("the password does not open");
  await expect(prepare("t:right")).rejects.toThrow(/test.conf:5:.*no secret store has the id "t"/);
});
