// What the server sends. Each type is named for the module of `_app` that makes it.

/**
 * @typedef {[key: string, value: unknown, table?: string, file?: string, range?: string]} Edit
 * @typedef {{label: string, edits: Edit[]}} Remedy
 * @typedef {[id: string, name: string]} Site
 * @typedef {[value: string, label: string]} Choice
 * @typedef {string | number | boolean | (string | number)[]} Value
 *
 * @typedef {{kind: string, text: string, blocks: boolean, role: string, table: string,
 *   source: string, range: string, columns: string[], rows: number[],
 *   remedies: Remedy[]}} Finding
 *
 * @typedef {{number: number, kind: string, name: string, summary: string, isCutShort: boolean,
 *   isOld: boolean}} PlanLine
 *
 * @typedef {{work: {id: string, name: string} | null, isBusy: boolean, isSearching: boolean,
 *   status: string, canUndo: boolean, canRedo: boolean, hasFiles: boolean, mode: string,
 *   options: Record<string, Value>, targets: Record<string, string>, notices: string[],
 *   refusals: Finding[], checkKey: string, askKey: string, mapKey: string, plans: PlanLine[],
 *   current: number | null, drawings: number}} State
 *
 * @typedef {{id: string, name: string, changed: number, isDeleted: boolean}} Work
 * @typedef {{works: Work[], folder: string, limit: string, hasGis: boolean}} Recent
 *
 * @typedef {{header: string, role: string, total: string}} Column
 * @typedef {{table: string, source: string, range: string, title: string, count: string,
 *   roles: Choice[], summed: string[], columns: Column[], more: number,
 *   rows: {number: number, cells: string[]}[]}} CheckTable
 * @typedef {{source: string, range: string, part: string}} Piece
 * @typedef {{files: {name: string, about: string, pieces: Piece[]}[], parts: Choice[],
 *   tables: CheckTable[], findings: Finding[], sizes: string, notes: string[]}} CheckView
 *
 * @typedef {{name: string, label: string, help: string, kind: string, choices: string[],
 *   isBarred: boolean, where: string}} Field
 * @typedef {{mode: string, label: string, sentence: [text: string, blank: string][],
 *   barred: string, hasSlider: boolean}} Named
 * @typedef {{rows: string[][], isFixed: boolean, more: number}} Targets
 * @typedef {{questions: Named[], usual: Record<string, string>,
 *   choices: Record<string, Choice[]>, fields: Field[], targets: Targets | null,
 *   decisions: {label: string, ids: string[]}[], hasBoundary: boolean, blank: object | null,
 *   variable: Choice[], ownPlan: {sites: Site[]} | null,
 *   mapKey: string, nouns: Record<string, string>}} AskView
 *
 * @typedef {{title: string, start: number, end: number, ticks: [number, string][]}} Axis
 * @typedef {{x: Axis, y: Axis, lines: Record<string, number[][]>}} LineChart
 * @typedef {{name: string, title: string, lead: string, headers: string[], is_number: boolean[],
 *   rows: string[][], keys: unknown[][], bars: number[] | null, chart: LineChart | null,
 *   more: number}} ResultTable
 * @typedef {{hasPlan: boolean, headline: string, proof: string, figures: string[][],
 *   sites: Site[], tables: ResultTable[]}} Result
 * @typedef {{headline: string, headers: string[], axes: string[] | null, at: number,
 *   hasFrequency: boolean, isOrder: boolean,
 *   rows: {cells: string[], isGiven: boolean, point: [number, number] | null}[]}} Overview
 * @typedef {{number: number, kind: string, question: string, options: string,
 *   isCutShort: boolean, notes: string[], assumptions: string[], overview: Overview | null,
 *   remedies: Remedy[], result: Result | null, mapKey?: string, view?: object,
 *   against?: object, hasTrips: boolean, isOverLand: boolean}} PlanView
 *
 * @typedef {{summary: string, rows: string[][], view?: object,
 *   lists: {title: string, names: string[], more: number}[]}} Comparison
 */

export {};
