const PARTS = /^(?:([A-Za-z][A-Za-z\d+.-]*):)?(\/\/[^/?#]*)?([^?#]*)(\?[^#]*)?(?:#(.*))?$/s;
const ENCODED_PATH = /^(?:[\w.~$&+,/:;=@!'()*[\]-]|%[\da-fA-F]{2})*$/;
const UNSAFE_IN_PATH = /%(?![\da-fA-F]{2})|[^\w.~$&+,/:;=@%-]/gu;
const UNSAFE_IN_FRAGMENT = /%(?![\da-fA-F]{2})|[^\w.~$&+,/:;=@%?!()*-]/gu;
const UNSAFE_IN_AUTHORITY = /[^!-~]/gu;

function percentEncode(character: string): string {
  return Buffer.from(character).toString("hex").toUpperCase().replace(/../g, "%$&");
}

/** The text as a URI reference, in the spelling of Go's net/url. */
export function toUriReference(text: string): string {
  const [, scheme, authority = "", path = "", query = "", fragment = ""] = PARTS.exec(text)!;
  const isOpaque = scheme !== undefined && authority === "" && !path.startsWith("/");
  let encoded = isOpaque || ENCODED_PATH.test(path) ? path : path.replace(UNSAFE_IN_PATH, percentEncode);
  // A colon in the first segment would pass for the end of a scheme.
  if (scheme === undefined) encoded = encoded.replace(/^[^/]*/, (segment) => segment.replaceAll(":", "%3A"));
  return (
    (scheme === undefined ? "" : `${scheme.toLowerCase()}:`) +
    authority.replace(UNSAFE_IN_AUTHORITY, percentEncode) +
    encoded +
    query +
    (fragment === "" ? "" : `#${fragment.replace(UNSAFE_IN_FRAGMENT, percentEncode)}`)
  );
}
