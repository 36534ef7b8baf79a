import type { Awaitable } from "../http/awaitable.js";
import type { CallbackName } from "../resource/contracts.js";
import type { Run } from "./run.js";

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
}

/** A row of the table, as it is written. */
export interface NodeDefinition extends Pick<GraphNode, "question" | "yes" | "no"> {
  readonly asks?: readonly CallbackName[];
  readonly reads?: readonly string[];
  /** A bare § is RFC 9110. */
  readonly spec: string;
  readonly test: (run: Run) => Awaitable<boolean>;
  /**
   * The answer, if it is always the same for a GET or HEAD without content to a resource that leaves the first
   * of `asks` to its default. Such a request goes straight on, unless it is traced.
   */
  readonly usually?: boolean;
  /** Work on an edge, such as the write that follows "no conflict". */
  readonly onYes?: (run: Run) => Awaitable<void>;
  readonly onNo?: (run: Run) => Awaitable<void>;
  /** Why the walk leaves the graph here. It is an error's detail, so clients see it. */
  readonly because?: string;
  /** Needed only where the id does not give it. */
  readonly place?: Place;
  /** The side on which the chart draws a status: that of yes first, if both edges have one. */
  readonly exits?: readonly Side[];
}

export type Nodes = Readonly<Record<string, NodeDefinition>>;
