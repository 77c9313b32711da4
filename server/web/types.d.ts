// The JSON of /api; common/json.cc writes it.

/** NaN and the infinities come as text. */
type Numeric = number | "NaN" | "Infinity" | "-Infinity";
type Setting = number | string | boolean | null | Setting[];

interface Trial {
  id: number;
  state: string;
  params: Record<string, Setting>;
  values: Record<string, Numeric>;
  attempts: number;
  reason?: string;
  purpose?: string;
  source?: string;
  output?: string;
  notes?: Record<string, unknown>;
  excluded?: string;
  dropped_params?: Record<string, Setting>;
  earlier?: Trial[];
  worker?: string;
  start_time?: string;
  end_time?: string;
  intermediate_values?: [number, Numeric, ...Numeric[]][];
  cost?: number;
  checkpoint?: string;
  partial?: boolean;
  cap?: number;
  by_hand?: boolean;
  user?: string;
}

interface Parameter {
  context?: boolean;
  name: string;
  float?: [number, number];
  int?: [number, number];
  log?: boolean;
  ordinal?: Setting[];
  choice?: Setting[];
  vector?: number;
  permutation?: Setting[];
  subset?: Setting[];
  size?: [number, number];
  fidelity?: string;
  step?: number;
  unit?: string;
  description?: string;
}

interface Change {
  name: string;
  start: Setting;
  value: Setting;
  loss: Numeric | null;
  measured: boolean;
  interval: [Numeric, Numeric] | null;
  obstacle: string;
}

interface InstanceResult {
  instance: Setting;
  held_out: boolean;
  value: Numeric | null;
  start_value: Numeric | null;
  capped: boolean;
  start_capped: boolean;
}

interface Standing {
  params: Record<string, Setting>;
  trial_id: number;
  value: Numeric | null;
  runs: number;
  capped: number;
  failed: number;
  start: boolean;
  obstacle: string;
}

interface Standings {
  instances: number;
  held_out: number;
  geometric: boolean;
  settings: Standing[];
  total: number;
}

interface Recommendation {
  instances: InstanceResult[];
  params: Record<string, Setting>;
  value: Numeric;
  interval: [Numeric, Numeric];
  measurements: number;
  start_value: Numeric | null;
  confirmed: boolean;
  summary: string;
  constraints: { text: string; value: Numeric; interval: [Numeric, Numeric] }[];
  contender: Recommendation | null;
  trial_id: number;
  at_bounds: string[];
  changes: Change[];
  hint: string;
  given: Record<string, Setting>;
}

interface Status {
  name: string;
  state: string;
  finish: { message: string } | null;
  evaluations: number;
  budget: number | null;
  counts: Record<string, number>;
  objectives: { name: string; goal: string }[];
  best: Trial | null;
  recommended: Recommendation | null;
  verification?: { summary: string; setting: Recommendation | null };
  standings?: Standings;
  noisy: boolean | null;
  front: Trial[];
  front_total: number;
  note: string;
  keep_points: string;
  create_time: string;
  active_seconds: number;
  time_limit_seconds: number | null;
  cost: number;
  cost_limit?: number;
  cost_name?: string;
  search: {
    algorithm: string;
    method: string;
    reason: string;
    rebuilt: string;
    state: Record<string, Numeric>;
    spending: Record<string, number>;
  };
  parameters: Parameter[];
  constraints: string[];
  owner?: string;
  edits?: { user: string; time: string; summary: string }[];
  sources?: {
    name: string;
    own: boolean;
    matched: string[];
    settings: number;
    trust: number | null;
  }[];
  importances: {
    objective: string;
    shares: Record<string, number>;
    context_shares?: Record<string, number>;
    note: string;
  }[];
  model: { spread: Numeric[]; groups: number[][]; separable: number[]; idle: number[] };
}

interface Access {
  write: boolean;
  /** Empty for a token without a name. */
  user: string;
  role: string;
  logout: boolean;
}

interface Mark {
  evaluations: number;
  seconds: number;
  cost: number;
  best: Numeric | null;
  state: Record<string, Numeric>;
}

// The dashboard's own types.

/** A description of a part of the page. */
type Child = import("preact").VNode<any> | string | null;

interface Address {
  path: string;
  query: URLSearchParams;
}

/** Makes the cards of one tab of a session's page. */
type Tab = (query: URLSearchParams, status: Status) => Promise<Child[]>;

/** One line of a dialog. `read` throws if the text is no value, and says why. */
interface Field {
  /** Of the parameter or the result. */
  name: string;
  label: string;
  /** A line below it. */
  help?: string;
  /** A line above it, which opens a group of fields. */
  heading?: string;
  control: Child;
  read(text: string): Setting;
}

interface Entry {
  field: Field;
  value: Setting;
}

/** The form for a new experiment, as it was typed. */
interface Draft {
  name: string;
  result: string;
  goal: string;
  budget: string;
  noise: string;
  parameters: DraftParameter[];
}

interface DraftParameter {
  /** Tells it from the others while they are added and removed. */
  key: string;
  name: string;
  kind: string;
  lower: string;
  upper: string;
  step: string;
  options: string;
  size: string;
  start: string;
  unit: string;
  description: string;
}

declare const echarts: typeof import("echarts");
declare const d3: typeof import("d3-contour");
