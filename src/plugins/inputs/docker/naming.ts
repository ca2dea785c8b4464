import type { Series } from "../../../metric/series.js";
import type { Answer } from "./answer.js";

/** A colon before the last slash belongs to a registry's port. */
export function splitImage(image: string): { name: string; version: string } {
  const colon = image.lastIndexOf(":");
  if (colon <= image.indexOf("/")) return { name: image, version: "unknown" };
  return { name: image.slice(0, colon), version: image.slice(colon + 1) };
}

/** Its own name; the others, which have a second slash, are links from other containers. */
export function containerName(container: Answer): string {
  const names = container.items("Names").map((name) => name.text().replace(/^\//, ""));
  return names.find((name) => !name.includes("/")) ?? "";
}

export function withContainerTags(engine: Series, container: Answer, hasSourceTag: boolean): Series {
  const { name, version } = splitImage(container.text("Image"));
  const series = engine
    .withTag("container_name", containerName(container))
    .withTag("container_image", name)
    .withTag("container_version", version);
  return hasSourceTag ? series.withTag("source", container.text("Id").slice(0, 12)) : series;
}
