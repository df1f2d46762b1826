import assert from "node:assert/strict";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { it } from "node:test";

import { codegen } from "@graphql-codegen/core";
import * as typescript from "@graphql-codegen/typescript";
import { buildClientSchema, getIntrospectionQuery, parse, printSchema } from "graphql";
import ts from "typescript";

import { customerPortal, temporaryDir } from "../support/paths.js";
import { startVarco } from "../support/varco.js";

const USE = `
export const filter: SalesOrderFilter = { status: { eq: SalesOrderStatus.Draft }, total: { gt: "1.50" } };
// @ts-expect-error A quantity is a number.
export const line: CreateOrderLineInput = { order: "1", product: "Bolts", quantity: "1" };
export const order: CreateSalesOrderInput = { watchers: { add: ["1"] }, lines: { create: [{ product: "Bolts" }] } };
// @ts-expect-error A nested line leaves out the link back.
export const nested: CreateOrderLineWithoutOrderInput = { order: "1" };
export const watched: SalesOrderFilter = { watchers: { some: { firstName: { eq: "Jane" } } } };
export const watchers = (order: SalesOrder): number => order.watchers.totalCount;
export const count = (query: Query): number => query.salesOrders.totalCount;
`;

it("GraphQL Code Generator makes types from the served schema that compile", async (test) => {
  const site = join(temporaryDir(), "site.yaml");
  const manyLink = "      watchers: {type: link, to: Contact, many: true}\n";
  writeFileSync(site, readFileSync(customerPortal, "utf8").replace(/^ +orderer: /m, `${manyLink}$&`));
  const varco = await startVarco({ site });
  test.after(() => varco.stop());
  const schema = buildClientSchema(await varco.graphql(await varco.token("jane"), getIntrospectionQuery()));

  const filename = join(temporaryDir(), "types.ts");
  const types = await codegen({
    filename,
    schema: parse(printSchema(schema)),
    documents: [],
    config: {},
    plugins: [{ typescript: {} }],
    pluginMap: { typescript },
  });
  writeFileSync(filename, types + USE);
  const program = ts.createProgram([filename], { strict: true, noEmit: true, types: [], lib: ["lib.es2022.d.ts"] });
  const problems = ts.getPreEmitDiagnostics(program).map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, "\n"));
  assert.deepEqual(problems, []);
});
