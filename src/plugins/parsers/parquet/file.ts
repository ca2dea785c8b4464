import { parquetMetadata, parquetSchema } from "hyparquet/src/metadata.js";
import { getTreePath } from "hyparquet/src/schema.js";
import { Column } from "./column.js";
import { decompressorOf } from "./compression.js";
import { checkCount, checkStruct, cursorOn } from "./thrift-check.js";

export interface RowGroup {
  readonly rows: number;
  readonly columns: readonly Column[];
}

const MAGIC = "PAR1";
const TRAILER_BYTES = 8;
const MAX_FOOTER_BYTES = 16 * 1024 * 1024;
/** A few bytes can claim any number of equal rows. */
const MAX_ROWS = 10_000_000;
const MAX_VALUES = 200_000_000;

export async function* rowGroupsOf(file: Buffer): AsyncGenerator<RowGroup> {
  const footerEnd = file.length - TRAILER_BYTES;
  if (footerEnd < 0 || file.toString("latin1", file.length - MAGIC.length) !== MAGIC)
    throw new Error(`it does not end with "${MAGIC}", so it is cut off, encrypted or of another format`);
  const footerSize = checkCount(
    file.readUInt32LE(footerEnd),
    Math.min(footerEnd, MAX_FOOTER_BYTES),
    "the footer's size",
  );
  checkStruct(cursorOn(file.subarray(footerEnd - footerSize, footerEnd)));
  const metadata = parquetMetadata(file, { geoparquet: false });
  const schema = parquetSchema(metadata);
  const groups = metadata.row_groups;
  const chunks = groups.flatMap(({ columns }) => columns);
  checkTotal(
    groups.map((group) => group.num_rows),
    MAX_ROWS,
    "the number of rows",
  );
  checkTotal(
    chunks.map((chunk) => chunk.meta_data?.num_values),
    MAX_VALUES,
    "the number of values",
  );
  for (const group of groups) {
    const held = { values: 0 };
    const columns: Column[] = [];
    for (const { meta_data: chunk } of group.columns) {
      const path = getTreePath(schema, chunk!.path_in_schema);
      columns.push(new Column(file, chunk!, path, await decompressorOf(chunk!.codec), held));
    }
    yield { rows: Number(group.num_rows), columns };
  }
}

function checkTotal(counts: readonly (bigint | undefined)[], limit: number, what: string): void {
  const total = counts.reduce((sum, count) => sum + checkCount(Number(count), limit, what), 0);
  checkCount(total, limit, what);
}
