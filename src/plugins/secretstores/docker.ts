import { defineSecretStore } from "../../plugin/define.js";
import * as option from "../../plugin/option.js";
import { FOLDER_NOTES, folderStore } from "../shared/secrets/folder.js";
import { REREAD_DIFFERENCE } from "../shared/secrets/remembered.js";

const DEFAULT_FOLDER = "/run/secrets";

export default defineSecretStore({
  description: "Reads the secrets that Docker or Kubernetes mounts as files.",
  options: {
    path: option.string("The folder with a file for each secret.", DEFAULT_FOLDER),
    dynamic: option.boolean("Reads a secret each time that it is needed, instead of at most once a minute."),
  },
  notes: FOLDER_NOTES,
  differences: [REREAD_DIFFERENCE, "`path` may be relative or end in a slash. Telegraf then finds no secret."],
  reachesOutside: true,
  create: ({ path, dynamic }, context) => folderStore({ folder: path || DEFAULT_FOLDER, isDynamic: dynamic }, context),
});
