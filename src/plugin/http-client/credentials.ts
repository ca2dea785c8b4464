import { readFile } from "node:fs/promises";
import { basicAuthorization } from "../../client/servers/write-request.js";
import type { HttpHeaders } from "../../client/transport/http.js";
import { hideFromLogs, type Secret } from "../secret.js";

/** The Authorization header for a user and password, or nothing if both are empty. */
export async function basicHeader(username: Secret, password: Secret): Promise<HttpHeaders> {
  if (username.isEmpty && password.isEmpty) return {};
  return { authorization: basicAuthorization(await username.reveal(), await password.reveal()) };
}

/** The Authorization header for a token, or else for the one in a file, which is read each time. */
export async function bearerHeader(token: Secret, file = ""): Promise<HttpHeaders> {
  if (token.isEmpty && file === "") return {};
  const text = (token.isEmpty ? await readFile(file, "utf8") : await token.reveal()).trim();
  hideFromLogs(text);
  return { authorization: `Bearer ${text}` };
}
