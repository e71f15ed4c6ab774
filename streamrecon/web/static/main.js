// Asks the daemon what there is to show, and hands it to each part of the page.

import { remember } from "./address.js";
import { showAnswers, showClassAnswers } from "./answers.js";
import { chosen, onChoice, showClasses } from "./classes.js";
import { Follower, getJson, PROMPT_MS } from "./daemon.js";
import { showFiles } from "./files.js";
import { showMainViews } from "./globe.js";
import { showHeader, showLink } from "./header.js";
import { showMap } from "./map.js";
import { checkSecret, forgetSecret, onCommand } from "./operator.js";
import { showPicking } from "./picking.js";
import { showForecast, showHistory, showQuality, showTilts } from "./plots.js";
import { showStage, showYields } from "./stage.js";
import "./tabs.js";

const POLL_MS = 1500;

const course = new Follower();
let page = null;

function showChosenClass() {
  if (!page) return;
  showClasses(page);
  showClassAnswers(chosen(page), page);
  showMap(page, chosen(page));
}

function showCourse([history, micrographs]) {
  showHistory(history.points);
  showQuality(micrographs);
}

// Another run, or another release, has taken this address. Nothing that is on the page holds.
function isReplaced({ summary: now }) {
  const before = page?.summary ?? now;
  if (now.store_id !== before.store_id) {
    remember("class", null);
    forgetSecret();
  }
  return now.store_id !== before.store_id || now.version !== before.version;
}

async function refresh() {
  const answer = await getJson("page.json", PROMPT_MS).catch(() => null);
  showLink(answer !== null);
  if (!answer) return;
  if (isReplaced(answer)) return location.reload();
  page = answer;
  checkSecret();
  showHeader(page);
  showAnswers(page);
  showFiles(page);
  showChosenClass();
  showStage(page.summary);
  showYields(page.summary);
  showMainViews(page.summary.views);
  showForecast(page.summary);
  showTilts(page.summary);
  showPicking(page.summary.own_work).catch((error) => console.warn("will ask again:", error));
  const fetchCourse = () => Promise.all([getJson("history.json"), getJson("micrographs.json")]);
  if (page.snapshot_id) course.follow("run", page.snapshot_id, fetchCourse, showCourse);
}

function poll() {
  refresh().finally(() => setTimeout(poll, POLL_MS));
}

onChoice(showChosenClass);
onCommand(refresh);
poll();
