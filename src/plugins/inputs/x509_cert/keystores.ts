// The certificates in Java and PKCS#12 key stores, as DER.
import { createHash } from "node:crypto";

const JKS = { magic: 0xfeedfeed, keyEntry: 1, digestBytes: 20, salt: "Mighty Aphrodite" };

export function readJks(data: Buffer, password: string): Buffer[] {
  const body = data.subarray(0, -JKS.digestBytes);
  if (body.length < 12 || body.readUInt32BE(0) !== JKS.magic)
    throw new Error("it is not a JKS file; newer Java versions write PKCS#12, which pkcs12:// reads");
  const digest = createHash("sha1")
    .update(Buffer.from(password, "utf16le").swap16())
    .update(JKS.salt)
    .update(body)
    .digest();
  if (!digest.equals(data.subarray(body.length))) throw new Error("the password is wrong, or the file is damaged");

  let at = 4;
  const number = (bytes: number): number => body.readUIntBE((at += bytes) - bytes, bytes);
  const block = (lengthBytes: number): Buffer => {
    const length = number(lengthBytes);
    return body.subarray(at, (at += length));
  };
  const namesTypes = number(4) === 2;
  const certificates: Buffer[] = [];
  for (let entries = number(4); entries > 0; entries--) {
    const hasKey = number(4) === JKS.keyEntry;
    // The alias, the date and the encrypted key are not needed.
    block(2);
    at += 8;
    if (hasKey) block(4);
    for (let count = hasKey ? number(4) : 1; count > 0; count--) {
      if (namesTypes) block(2);
      certificates.push(block(4));
    }
  }
  return certificates;
}

export async function readPkcs12(data: Buffer, password: string): Promise<Buffer[]> {
  const { asn1, pkcs12, pki } = (await import("node-forge")).default;
  const store = pkcs12.pkcs12FromAsn1(asn1.fromDer(data.toString("latin1")), password);
  const bags = store.safeContents.flatMap(({ safeBags }) => safeBags).filter(({ type }) => type === pki.oids.certBag);
  // The library decodes RSA certificates, and leaves the others as they are.
  return bags.map((bag) =>
    Buffer.from(asn1.toDer(bag.cert ? pki.certificateToAsn1(bag.cert) : bag.asn1).getBytes(), "latin1"),
  );
}
