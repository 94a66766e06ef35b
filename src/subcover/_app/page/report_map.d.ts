// The server makes this module from the report's own scripts, so that both draw the same map.
export interface Camera {
  x: number;
  y: number;
  zoom: number;
  toScreen(x: number, y: number): [number, number];
  toMap(left: number, top: number): [number, number];
  inPixels(): CanvasRenderingContext2D;
}
export interface MountedMap {
  map: {
    viewOf(packed: object): object;
    frequencyView(views: object[]): object;
    comparison(before: object, after: object): object;
  };
  show(view: object): void;
  draw(): void;
  look(): Camera | undefined;
}
export function mountMap(
  root: HTMLElement,
  data: object,
  onPick: (at: number, left: number, top: number) => void,
  onDrawn: (camera: Camera) => void,
): MountedMap;
export function makeSortable(table: HTMLTableElement): void;
