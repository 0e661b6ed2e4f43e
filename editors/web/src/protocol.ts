// What the page and the server send each other. README.md describes each key.

export interface Example {
  name: string;
  summary: string;
}

export interface Home {
  version: string;
  file: string | null;
  examples: Example[];
}

export interface Opened {
  name: string;
  key: string;
  uri: string;
  text: string;
  revision: string;
  writable: boolean;
  model: string;
}

/** The file as it is on disk. `text` is null if it is gone. */
export interface OnDisk {
  text: string | null;
  revision: string;
}

/** The revision of a file that is not there. */
export const GONE = "gone";

export type Value = number | boolean;

export interface Design {
  name: string;
  text: string;
  model: string;
  constants: Record<string, Value>;
}

export interface Constant {
  name: string;
  text: string;
  value: Value | null;
  doc: string;
  line: number;
}

export interface Outline {
  type: "outline";
  models: string[];
  constants: Constant[];
  /** The names in the command's -D. */
  given: string[];
}

export interface Part {
  id: string;
  parent: string | null;
  name: string;
  kind: "connector" | "channel" | "node" | "writer" | "reader";
  line: number;
  endpoint: boolean;
}

export interface Parts {
  type: "parts";
  model: string;
  parts: Part[];
}

export interface Figure {
  query: string;
  text: string;
  value: number | null;
  lower: number | null;
  upper: number | null;
  holds?: boolean;
  undecided?: boolean;
  verdict?: string;
  sides?: (number | null)[];
}

export interface Table {
  headings: string[];
  rows: { name: string; cells: { figure?: number; text?: string }[] }[];
}

export interface Bottleneck {
  measure: string;
  rates: { name: string; elasticity: number }[];
}

export interface Figures {
  type: "figures";
  simulated: boolean;
  reason: string;
  final: boolean;
  summary: string;
  requirements: Figure[];
  measures: Figure[];
  tables: Table[];
  bottleneck: Bottleneck | null;
  caveats: string[];
}

export interface Picture {
  type: "picture";
  svg?: string;
  annotated?: boolean;
  error?: string;
}

export interface CurvePoint {
  at: number;
  figure?: Figure;
  holds?: boolean | null;
  error?: string;
}

export interface Curve {
  type: "curve";
  points: CurvePoint[];
}

export interface Latency {
  type: "latency";
  delivered: Figure;
  mean: Figure;
  percentiles: { percent: number; time: Figure }[];
  caveats: string[];
}

export interface Move {
  description: string;
  rate: number;
  /** That it is the next move. */
  chance: number;
  overtaken: boolean;
  parts: string[];
}

export interface PartState {
  id: string;
  busy: boolean;
  waiting: boolean;
  variables: { name: string; value: number; high: number }[];
}

export interface Walk {
  type: "walk";
  state: string;
  moves: Move[];
  parts: PartState[];
}

export interface Progress {
  type: "progress";
  text: string;
}

export interface Failure {
  type: "failure";
  cause: "input" | "limit" | "cancelled";
  text: string;
  messages: { text: string; line: number; column: number; rendered: string }[];
}

/** What a stream of `Event` can hold. */
export type Streamed<Event> = Event | Progress | Failure;
