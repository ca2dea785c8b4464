import { defineSecretStore } from "../../plugin/define.js";
import * as option from "../../plugin/option.js";
import { FOLDER_NOTES, folderStore } from "../shared/secrets/folder.js";
import { REREAD_DIFFERENCE } from "../shared/secrets/remembered.js";

export default defineSecretStore({
  description: "Reads the credentials that systemd hands to the service.",
  options: {
    path: option.string("The folder of the credentials. If it is empty, the one in CREDENTIALS_DIRECTORY."),
    prefix: option.string("What the name of each credential has before its key.", "telegraf."),
  },
  notes: `The unit needs \`ImportCredential=telegraf.*\`, \`LoadCredential=\` or \`LoadCredentialEncrypted=\`. ${FOLDER_NOTES} It is tested with a plain folder, not under systemd.`,
  differences: [
    REREAD_DIFFERENCE,
    "It needs no D-Bus, and does not check systemd's version.",
    "`secrets list` leaves out credentials without the prefix.",
  ],
  reachesOutside: true,
  create({ path, prefix }, context) {
    const folder = path || (process.env.CREDENTIALS_DIRECTORY ?? "");
    const store = folderStore({ folder, prefix }, context);
    return {
      ...store,
      // Not in `create`, so that the config can be checked outside the service.
      start() {
        if (folder === "")
          throw new Error("CREDENTIALS_DIRECTORY is not set: give the unit credentials, or set `path`");
        return store.start?.();
      },
    };
  },
});
