// Everything that the daemon has put into words: answers, warnings, facts and tables.

import { all, byId, element, fill } from "./dom.js";
import { offerButton, showAnswer, showFacts, showTable } from "./parts.js";

function warning({ code, title, message, remedy, offers }) {
  const parts = [element("strong", {}, title), " ", element("span", {}, message), element("small", {}, remedy)];
  return element("li", { title: code }, ...parts, ...offers.map(offerButton));
}

export function showAnswers({ answers, concerns, facts, tables }) {
  for (const card of all("[data-answer]")) showAnswer(card, answers[card.dataset.answer]);
  for (const list of all("[data-facts]")) showFacts(list, facts[list.dataset.facts]);
  for (const holder of all("[data-table]")) showTable(holder, tables[holder.dataset.table]);
  fill(byId("warnings"), ...concerns.map(warning));
}

export function showClassAnswers(one, { classes, activity }) {
  showAnswer(byId("structure"), one.structure);
  showAnswer(byId("resolution"), one.resolution);
  showFacts(byId("class-facts"), one.has_map ? one.facts : []);
  fill(byId("shape"), one.has_map && one.shape);
  byId("why").hidden = !one.has_map;
  fill(byId("activity"), activity);
  for (const label of all(".of-class")) fill(label, classes.length > 1 && ` of class ${one.number}`);
}
