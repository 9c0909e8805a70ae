// The job list, kept up to date.

import { deleteJob, listJobs } from "../api/calls.js";
import { queryString } from "../api/http.js";
import { amount, dateTime, seconds, timeSpan } from "../format.js";
import { StateBadge } from "../job/state-badge.js";
import { gapPercent, hasEnded } from "../job/words.js";
import { Empty, Failure, Waiting } from "../parts/notices.js";
import { numberColumn, Table } from "../parts/table.js";
import { useAction, useAnswer } from "../parts/use-call.js";
import { problemName } from "../plant/plant.js";
import { go, jobsLink, links, useTitle } from "../route.js";
import { html, useEffect, useRef } from "../ui.js";
import { JobFilter, requestOf } from "./job-filter.js";

const REFRESH_MS = 2000;

const COLUMNS = [
  { title: "Plant", cell: JobLink },
  { title: "State", cell: (job) => html`<${StateBadge} ...${job} />` },
  { title: "Submitted", cell: (job) => dateTime(job.create_time) },
  numberColumn("Deadline", (job) => timeSpan(seconds(job.deadline))),
  numberColumn("Cost", ({ progress: { cost, change_penalty = 0 } = {} }) =>
    cost >= 0 ? amount(cost - change_penalty) : "–",
  ),
  numberColumn("Gap", ({ progress }) => (progress?.gap >= 0 ? gapPercent(progress.gap) : "–")),
];

function JobLink({ id, problem_name, labels = {} }) {
  const { what_if, based_on, base_job, ...others } = labels;
  const notes = Object.entries(others).map(([key, value]) => `${key}: ${value}`);
  if (what_if) notes.unshift(`What if: ${what_if}`);
  return html`
    <a href=${links.job(id)}>${problemName(problem_name)}</a><small>${notes.join(" · ")}</small>
  `;
}

/** A plant's what-ifs have its name, and are often made within one minute. */
function questionBeforeDeleting({ problem_name, create_time, labels: { what_if } = {} }) {
  const name = `${problemName(problem_name)} of ${dateTime(create_time)}`;
  const question = `Delete the job ${name}, and its plan?`;
  return what_if ? `${question}\n\nWhat if: ${what_if}` : question;
}

/** One page of jobs, polled. The last answer stays while the next is on its way. */
function useJobList(request) {
  const query = queryString(request);
  const { answer, error, retry } = useAnswer((signal) => listJobs(query, signal), [query]);
  const last = useRef({});
  if (answer || error) last.current = { page: answer ?? last.current.page, error };
  useEffect(() => {
    const timer = (answer || error) && setTimeout(retry, REFRESH_MS);
    return () => clearTimeout(timer);
  }, [answer, error]);
  return { ...last.current, refresh: retry };
}

/** `search` is the filter, with the tokens of the `pages` that were turned to get to this one. */
export function JobsPage({ search: { pages, ...filter } = {}, mayPlan }) {
  useTitle("Jobs");
  const tokens = pages ? pages.split(",") : [];
  const { page, error, refresh } = useJobList({ ...requestOf(filter), page_token: tokens.at(-1) });
  const removal = useAction(async (job) => {
    if (!confirm(questionBeforeDeleting(job))) return;
    await deleteJob(job.id);
    refresh();
  });
  const deleteButton = (job) =>
    hasEnded(job.state) &&
    html`<button class="link" onClick=${() => removal.run(job)}>Delete</button>`;
  const actions = numberColumn(html`<span class="spoken">Actions</span>`, deleteButton);
  const turn = (to) => go(jobsLink({ ...filter, pages: to.join(",") }));

  return html`
    <main class="page jobs">
      <header>
        <h1>Jobs</h1>
        <${JobFilter} filter=${filter} onChange=${(next) => location.replace(jobsLink(next))} />
      </header>
      <${Failure} error=${error} onRetry=${refresh} />
      <${Failure} error=${removal.error} />
      ${
        (page || !error) &&
        html`<div class="card flush">
          <${JobTable}
            page=${page}
            isPart=${tokens.length > 0 || Object.keys(filter).length > 0}
            columns=${mayPlan ? [...COLUMNS, actions] : COLUMNS}
          />
        </div>`
      }
      <${Pager} tokens=${tokens} next=${page?.next_page_token} onTurn=${turn} />
    </main>
  `;
}

function JobTable({ page, isPart, columns }) {
  if (!page) return html`<${Waiting}>Loading…<//>`;
  if (!page.jobs?.length && isPart) {
    return html`<${Empty} title="No job matches"><a href=${links.jobs}>Show all jobs</a><//>`;
  }
  if (!page.jobs?.length) {
    return html`<${Empty} title="No jobs"
      >Plans started here or by other systems are listed here.<//
    >`;
  }
  return html`<${Table}
    label="Jobs"
    columns=${columns}
    rows=${page.jobs}
    keyOf=${(job) => job.id}
  />`;
}

function Pager({ tokens, next, onTurn }) {
  const button = (text, to) =>
    html`<button class="quiet" onClick=${() => onTurn(to)}>${text}</button>`;
  return html`
    <p class="more">
      ${tokens.length > 0 && button("Newer", tokens.slice(0, -1))}
      ${next && !tokens.includes(next) && button("Older", [...tokens, next])}
    </p>
  `;
}
