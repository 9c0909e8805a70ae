// Addresses. The page is in the fragment, so every link works behind any proxy path.

import { queryString } from "./api/http.js";
import { useEffect, useState } from "./ui.js";

export const links = {
  start: "#/",
  jobs: "#/jobs",
  job: (id) => `#/jobs/${id}`,
  scenarios: (ids) => `#/scenarios/${ids.join(",")}`,
};

export function go(link) {
  location.hash = link;
}

/** Changes a job's tab without filling the browser's history. */
export function showTab(id, tab) {
  location.replace(`${links.job(id)}/${tab}`);
}

/** The job list with a filter and a page. As they are in the address, Back returns to them. */
export const jobsLink = (search) => `${links.jobs}?${queryString(search)}`.replace(/\?$/, "");

function currentRoute() {
  const [path, ...query] = location.hash.split("?");
  const [, section, id, tab] = path.split("/");
  const search = Object.fromEntries(new URLSearchParams(query.join("?")));
  if (section === "scenarios" && id) return { page: "scenarios", id };
  if (section !== "jobs") return { page: "start" };
  return id ? { page: "job", id, tab } : { page: "jobs", search };
}

export function useRoute() {
  const [route, setRoute] = useState(currentRoute);
  useEffect(() => {
    const update = () => setRoute(currentRoute());
    update();
    addEventListener("hashchange", update);
    return () => removeEventListener("hashchange", update);
  }, []);
  return route;
}

export function useTitle(title) {
  useEffect(() => {
    document.title = `${title} · batchplan`;
  }, [title]);
}
