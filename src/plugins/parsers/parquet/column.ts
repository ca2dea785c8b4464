import type { ColumnMetaData, SchemaElement, SchemaTree } from "hyparquet";
import { parquetHeader } from "hyparquet/src/column.js";
import { getMaxDefinitionLevel, getMaxRepetitionLevel } from "hyparquet/src/schema.js";
import type { Decompress } from "./compression.js";
import { bufferOn, MAX_PAGE_BYTES, readRuns, readSizedRuns, readValues, type Stored } from "./encodings.js";
import { checkCount, checkStruct, type Cursor, cursorOn } from "./thrift-check.js";

type PageHeader = ReturnType<typeof parquetHeader>;

/** Values that are held at once, in the pages and dictionaries of all columns. */
const MAX_HELD_VALUES = 50_000_000;
const MAX_PAGE_VALUES = 10_000_000;
const MAX_LIST_LENGTH = 10_000;
const NO_LEVELS = new Uint32Array(0);

/** One column of one row group, which is decoded a page at a time. */
export class Column {
  readonly element: SchemaElement;
  private readonly pages: Cursor;
  private readonly decompress: Decompress;
  private readonly held: { values: number };
  private readonly maxDefinition: number;
  private readonly maxRepetition: number;
  private dictionary: Stored[] = [];
  private values: Stored[] = [];
  private definitions: Uint32Array = NO_LEVELS;
  private repetitions: Uint32Array = NO_LEVELS;
  /** Slots are values and nulls. */
  private slotsInPage = 0;
  private slotsLeft: number;
  private slot = 0;
  private nextValue = 0;

  /** `held` is shared by the columns of the row group. */
  constructor(
    file: Buffer,
    chunk: ColumnMetaData,
    path: SchemaTree[],
    decompress: Decompress,
    held: { values: number },
  ) {
    const dictionaryStart = Number(chunk.dictionary_page_offset ?? 0);
    const dataStart = Number(chunk.data_page_offset);
    const start = dictionaryStart > 0 && dictionaryStart < dataStart ? dictionaryStart : dataStart;
    this.pages = cursorOn(file.subarray(checkCount(start, file.length, "the start of a column")));
    this.element = path.at(-1)!.element;
    this.decompress = decompress;
    this.held = held;
    this.maxDefinition = getMaxDefinitionLevel(path);
    this.maxRepetition = getMaxRepetitionLevel(path.slice(1));
    this.slotsLeft = Number(chunk.num_values);
  }

  /** Visits the next row's value unless it is null, or each value of its list. */
  readRow(visit: (value: Stored, position: number) => void): void {
    if (!this.hasSlot()) throw new Error(`the column "${this.element.name}" has too few values`);
    let position = 0;
    do {
      if (this.maxDefinition === 0 || this.definitions[this.slot] === this.maxDefinition)
        visit(this.values[this.nextValue++]!, position);
      this.slot++;
      checkCount(++position, MAX_LIST_LENGTH, "the length of a list");
    } while (this.maxRepetition > 0 && this.hasSlot() && this.repetitions[this.slot] !== 0);
  }

  private hasSlot(): boolean {
    while (this.slot === this.slotsInPage && this.slotsLeft > 0) this.readPage();
    return this.slot < this.slotsInPage;
  }

  private readPage(): void {
    const { pages } = this;
    checkStruct(pages);
    const header = parquetHeader(pages);
    const start = pages.offset;
    pages.offset += checkCount(header.compressed_page_size, pages.view.byteLength - start, "the size of a page");
    const body = bufferOn(pages.view).subarray(start, pages.offset);
    if (header.dictionary_page_header !== undefined) {
      const count = this.hold(header.dictionary_page_header.num_values, this.dictionary.length);
      this.dictionary = readValues(this.open(body, header.uncompressed_page_size), "PLAIN", count, this.element, []);
    } else if (header.data_page_header !== undefined) {
      const { num_values, encoding } = header.data_page_header;
      const page = this.open(body, header.uncompressed_page_size);
      this.startPage(num_values);
      this.repetitions = this.levels(readSizedRuns, page, this.maxRepetition);
      this.definitions = this.levels(readSizedRuns, page, this.maxDefinition);
      this.decodeValues(page, encoding);
    } else {
      this.readSecondVersionPage(header, body);
    }
  }

  /** Here the levels stand before the compressed part. */
  private readSecondVersionPage(
    { data_page_header_v2: header, uncompressed_page_size }: PageHeader,
    body: Buffer,
  ): void {
    if (header === undefined) return;
    const definitionsStart = header.repetition_levels_byte_length;
    const valuesStart = definitionsStart + header.definition_levels_byte_length;
    this.startPage(header.num_values);
    this.repetitions = this.levels(readRuns, cursorOn(body), this.maxRepetition);
    this.definitions = this.levels(readRuns, cursorOn(body.subarray(definitionsStart)), this.maxDefinition);
    const values = body.subarray(valuesStart);
    const size = uncompressed_page_size - valuesStart;
    this.decodeValues(header.is_compressed === false ? cursorOn(values) : this.open(values, size), header.encoding);
  }

  private startPage(slots: number): void {
    this.slotsInPage = this.hold(checkCount(slots, this.slotsLeft, "the number of values in a page"), this.slotsInPage);
    this.slotsLeft -= slots;
    this.slot = this.nextValue = 0;
  }

  private hold(count: number, released: number): number {
    const total = this.held.values - released + checkCount(count, MAX_PAGE_VALUES, "the number of values in a page");
    this.held.values = checkCount(total, MAX_HELD_VALUES, "the number of values in one page of each column");
    return count;
  }

  private levels(read: typeof readRuns, cursor: Cursor, highest: number): Uint32Array {
    return highest === 0 ? NO_LEVELS : read(cursor, 32 - Math.clz32(highest), this.slotsInPage);
  }

  private decodeValues(page: Cursor, encoding: string): void {
    const nulls = this.definitions.reduce((sum, level) => sum + Number(level !== this.maxDefinition), 0);
    this.values = readValues(page, encoding, this.slotsInPage - nulls, this.element, this.dictionary);
  }

  private open(body: Buffer, size: number): Cursor {
    checkCount(size, MAX_PAGE_BYTES, "the size of a page");
    return cursorOn(size === 0 ? Buffer.alloc(0) : this.decompress(body, size));
  }
}
