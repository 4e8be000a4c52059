// The instructor's switch for what students may open in the explorer.

import { field, select } from "./dom.js";

const CHOICES = [
  ["examples", "The examples, but no lesson"],
  ["nothing", "Nothing"],
  ["all", "Also lessons not in play, with their answers"],
];

export function explorerSwitch(chosen) {
  const control = select(CHOICES, chosen ?? "examples");
  return { control, element: field("Students may explore", control) };
}
