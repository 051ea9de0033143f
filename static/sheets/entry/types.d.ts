// What the type-checked scripts use of the entry page's objects.

export interface Edit {
  id: string;
  cell: string;
  text: string;
  page: string;
  queue: string;
  refused?: string;
}

export interface State {
  rig_version: number;
  cells: Record<string, { text: string; version: number }>;
  pending: { cell: string; text: string; held_because?: string }[];
  history: Record<string, string[]>;
}

export interface Sheet extends EventTarget {
  queue: { name: string; edits: Edit[] };
  state: object;
  undecided: { author: string }[];
}

export interface Sync {
  link: string;
  handedOver: boolean;
  request(url: string, body?: string): Promise<unknown>;
  drain(limit: number): Promise<void>;
}

export interface Cell {
  key: string;
  label: string;
  guide: { steps: string[]; pipe: number; parts: string[]; arrow: string };
}

export interface Remark {
  text: string;
  tone: string;
  home: string;
  cells: string[];
}
