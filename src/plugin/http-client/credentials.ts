import { readFile } from "node:fs/promises";
import { basicAuthorization } from "../../client/servers/write-request.js";
import type { HttpHeaders } from "../../client/transport/http.js";
import { hideFromLogs, type Secret } from "../secret.js";

/** The Authorization header for a user and password, or nothing if both are empty. */
export async function basicHeader(username: Secret, password: Secret): Promise<HttpHeaders> {
  if (username.isEmpty && password.isEmpty) return {};
  return { authorization: basicAuthorization(await username.reveal(), await password.reveal()) };
}

async function readText(path: string): Promise<string> {
  const { decodeText, UTF8 } = await import("../text-decoding.js");
  return decodeText(await readFile(path), UTF8, () => {}).toString();
}

/** The Authorization header for a token, or else for the one in a file, which is read each time. */
export async function bearerHeader(token: Secret, file = ""): Promise<HttpHeaders> {
  if (token.isEmpty && file === "") return {};
  const text = (token.isEmpty ? await readText(file) : await token.reveal()).trim();
  hideFromLogs(text);
  return { authorization: `Bearer ${text}` };
}
