import type { Reason } from "../http/http-error.js";
import type { CallbackName } from "../resource/callbacks.js";
import type { HAS_PARENT } from "../resource/declared.js";
import type { Action, Failure } from "./action.js";
import type { FactName, OptionalCallback, Rule } from "./facts.js";

/** A column letter and a row number, and a small letter for a node that the classic chart lacks. */
export type NodeId = `${Uppercase<string>}${number}${string}`;

/** Where an answer leads: to another node, or out of the graph with a status. */
export type Edge = NodeId | number;

/** A part of the chart. */
export type Region = "access" | "negotiation" | "preconditions" | "missing resource" | "writes" | "response";

export type Side = "left" | "right" | "up" | "down";

/** A place on the chart. Column 1 is A. Fractions lie between the lines of the classic grid. */
export interface Place {
  readonly column: number;
  readonly row: number;
}

/** One decision of the graph. */
export interface GraphNode {
  /** Such as `B13`. */
  readonly id: NodeId;
  /** What the node decides. */
  readonly question: string;
  /** The callbacks that it may ask, for its answer or on its way out. */
  readonly asks: readonly CallbackName[];
  /** The request headers that it looks at. */
  readonly reads: readonly string[];
  /** Where a yes leads. G7e has 200 here, but answers with the status of the response that it replays. B8a has 404, but answers with the parent's. */
  readonly yes: Edge;
  /** Where a no leads. */
  readonly no: Edge;
  /** The part of the chart that it belongs to. */
  readonly region: Region;
  /** Its place on the chart. */
  readonly place: Place;
  /** Where the rule is written, such as `RFC 9110 §13.1.1`. */
  readonly spec: string;
  /** A resource that lacks this callback passes over the node, along its no. */
  readonly onlyWith?: CallbackName;
  /** Where the walk starts again if it comes here without the write lock that it needs. */
  readonly restart?: NodeId;
}

/** A row of the table, as it is written. */
export interface Row extends Pick<GraphNode, "question" | "yes" | "no" | "restart"> {
  /** A bare § is RFC 9110. */
  readonly spec: string;
  readonly onlyWith?: OptionalCallback | typeof HAS_PARENT;
  /** The facts that its test and its actions may be the first to need, and the callbacks that those may call. */
  readonly needs?: readonly (FactName | CallbackName)[];
  readonly reads?: readonly string[];
  readonly onEnter?: readonly Action[];
  readonly test: Rule<boolean | Failure>;
  readonly onYes?: readonly Action[];
  readonly onNo?: readonly Action[];
  /** The statuses with which its actions may fail. Any callback may also throw. */
  readonly fails?: readonly number[];
  /** The status of its yes, where that varies. The chart shows the usual one. */
  readonly statusOfYes?: Rule<number | undefined>;
  /** Whether its yes replays an earlier response, which has its content already even if it is an error. */
  readonly replays?: true;
  /** Why the walk leaves the graph here. It is an error's detail, so clients see it. */
  readonly because?: string;
  /** What the error says beside or in place of `because`. It counts only if the facts that it reads are known. */
  readonly reason?: Rule<Reason | undefined>;
  /** Needed only where the id does not give it. */
  readonly place?: Place;
  /** The side on which the chart draws a status: that of yes first, if both edges have one. */
  readonly exits?: readonly Side[];
}

export type Rows = Readonly<Record<string, Row>>;
