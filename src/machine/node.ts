import type { Awaitable } from "../http/awaitable.js";
import type { Reason } from "../http/http-error.js";
import type { CallbackName } from "../resource/contracts.js";
import type { Foresight, Supposition } from "./supposition.js";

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
  /** Where a yes leads. */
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
}

/** A row of the table, as it is written. `Reach` is the part of the walk that its region may touch. */
export interface Row<Reach> extends Pick<GraphNode, "question" | "yes" | "no" | "onlyWith"> {
  readonly asks?: readonly CallbackName[];
  readonly reads?: readonly string[];
  /** A bare § is RFC 9110. */
  readonly spec: string;
  readonly test: (walk: Reach) => Awaitable<boolean>;
  /** What `test` would answer. Without it, either answer can be had. */
  readonly foreseen?: Foresight;
  /** The statuses that may be thrown here, beside those of the edges. */
  readonly throws?: (supposed: Supposition) => readonly number[];
  /** What a request sends to leave the graph here, where no callback decides that. */
  readonly sample?: string;
  /** Its yes stands for whatever status an earlier response had. */
  readonly isReplay?: true;
  /** Work on an edge, such as the write that follows "no conflict". */
  readonly onYes?: (walk: Reach) => Awaitable<void>;
  readonly onNo?: (walk: Reach) => Awaitable<void>;
  /** Why the walk leaves the graph here. It is an error's detail, so clients see it. */
  readonly because?: string;
  /** What the error says in place of `because`, where more is known. */
  readonly reason?: (walk: Reach) => Reason | undefined;
  /** Needed only where the id does not give it. */
  readonly place?: Place;
  /** The side on which the chart draws a status: that of yes first, if both edges have one. */
  readonly exits?: readonly Side[];
}

export type Rows<Reach> = Readonly<Record<string, Row<Reach>>>;
