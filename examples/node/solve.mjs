// Solves a problem file over gRPC, with nothing of batchplan's but proto/.
//
//   node solve.mjs FILE [HOST:PORT]
import { readFile } from "node:fs/promises";
import { basename } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";

import grpc from "@grpc/grpc-js";
import { load } from "@grpc/proto-loader";

const [file, address = "127.0.0.1:50051"] = process.argv.slice(2);

const contract = await load("batchplan/v1/planner.proto", {
  includeDirs: [fileURLToPath(new URL("../../proto", import.meta.url))],
  keepCase: true,
  enums: String,
  arrays: true,
});
const { PlannerService } = grpc.loadPackageDefinition(contract).batchplan.v1;
const planner = new PlannerService(address, grpc.credentials.createInsecure(), {
  "grpc.max_receive_message_length": 64 * 1024 * 1024, // gRPC's own 4 MiB is short for a large plan.
});

const metadata = new grpc.Metadata();
if (process.env.BATCHPLAN_TOKEN) {
  metadata.set("authorization", `Bearer ${process.env.BATCHPLAN_TOKEN}`);
}

try {
  // The server reads the file, so it can be JSON or a workbook.
  const files = [{ name: basename(file), content: await readFile(file) }];
  const { problem } = await promisify(planner.Convert.bind(planner))({ files }, metadata);

  let last;
  for await (last of planner.Solve({ problem, deadline: { seconds: 10 } }, metadata)) {
    if (last.plan) console.log(`cost ${last.cost}, from ${last.source}`);
  }
  console.log(last.summary.outcome);
  for (const run of last.plan?.runs ?? []) {
    console.log(`${run.period}: ${run.batches} × ${run.process}`);
  }
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
} finally {
  planner.close();
}
