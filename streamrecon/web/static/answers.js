// The operator's four questions. Each function turns a summary into [tone, answer, detail].

import { angstroms, capitalised, duration, percent, roughly } from "./words.js";

const warned = (summary, code) => summary.warnings.some((warning) => warning.code === code);

function structure(summary) {
  const { state, resolution_angstrom: resolution } = summary;
  let tone = "";
  if (resolution != null) tone = warned(summary, "unconfirmed_start") ? "caution" : "good";
  if (warned(summary, "heterogeneous")) tone = "caution";
  if (state === "stalled" || warned(summary, "no_structure")) tone = "bad";
  const doing = summary.paused ? "paused" : state;
  const answer = resolution == null ? doing : `${doing} at ${angstroms(resolution)}`;
  const { classes, main_class: main } = summary;
  const which = classes.length > 1 ? `Main class ${main} (of ${classes.length} classes): ` : "";
  const reason = summary.paused ? "nothing is refined until the operator resumes the run" : summary.state_reason;
  return [tone, capitalised(answer), capitalised(which + reason)];
}

const WITHOUT_FORECAST = {
  too_early: ["", "Too early to say"],
  poor_fit: ["", "No forecast"],
  box_limited: ["caution", "Limited by the pixel size"],
  reached: ["good", "Target reached"],
};

function stop({ forecast }) {
  if (forecast.status !== "ok") {
    return [...WITHOUT_FORECAST[forecast.status], capitalised(forecast.reason)];
  }
  const target = angstroms(forecast.target_angstrom);
  const range = (name, format) => {
    const [low, high] = [forecast[`${name}_low`], forecast[`${name}_high`]];
    return high == null ? `at least ${format(low)}` : `${format(low)} to ${format(high)}`;
  };
  const picks = `${roughly(forecast.particles_needed)} more picks`;
  const spread = range("particles_needed", roughly);
  if (forecast.hours_needed == null) {
    return ["", picks, `To reach ${target} (${spread}). No picks are arriving now.`];
  }
  const time = (hours) => duration(3600 * hours);
  return [
    "",
    `${time(forecast.hours_needed)} to ${target}`,
    `${capitalised(range("hours_needed", time))} at this rate: ${picks} (${spread})`,
  ];
}

function views(summary) {
  if (!summary.views) return ["", "Not known yet", ""];
  const { sampling_efficiency, best_resolution_angstrom, worst_resolution_angstrom } = summary.views;
  const detail =
    `Sampling efficiency ${percent(sampling_efficiency)}; ` +
    `directional resolution ${angstroms(best_resolution_angstrom)} to ${angstroms(worst_resolution_angstrom)}`;
  return warned(summary, "preferred_orientation")
    ? ["caution", "Yes, views are missing", detail]
    : ["good", "No, coverage is enough", detail];
}

function sample(summary) {
  const overall = `${percent(summary.junk_fraction)} overall`;
  if (summary.recent_junk_fraction == null) {
    return ["", "Not known yet", summary.junk_fraction == null ? "" : `Junk ${overall}`];
  }
  const signal = summary.recent_fit == null ? "" : `, signal ${percent(summary.recent_fit)} of earlier ones`;
  const detail = `Newest micrographs: junk ${percent(summary.recent_junk_fraction)} (${overall})${signal}`;
  if (warned(summary, "sample_worse")) return ["caution", "Yes, it is worse", detail];
  if (warned(summary, "mostly_junk")) return ["caution", "No, but mostly junk", detail];
  return ["good", "No, it is steady", detail];
}

export function showAnswers(summary) {
  for (const [id, ask] of Object.entries({ structure, stop, views, sample })) {
    const card = document.getElementById(id);
    const [tone, answer, detail] = ask(summary);
    card.dataset.tone = tone;
    card.querySelector(".answer").textContent = answer;
    card.querySelector(".detail").textContent = detail;
  }
}
