// Drives the GraphiQL page. Its editors draw only the lines in view, so text goes through their API.

const setText = (editor, text) =>
  editor.evaluate((element, value) => element.CodeMirror.setValue(value), text);

/** Replaces the open tab's text with a named query. */
export async function writeQuery(page, name, selection, kind = "query") {
  await setText(page.locator(".graphiql-query-editor .CodeMirror"), `${kind} ${name} ${selection}`);
  // GraphiQL notices an edit after a pause, and until then would send the old operation name.
  await page.getByRole("tab", { name, selected: true }).first().waitFor();
}

/** Runs the open tab and returns the result that it shows. */
export async function runQuery(page) {
  const result = page.locator(".result-window .CodeMirror");
  await page.locator(".graphiql-query-editor .CodeMirror").waitFor();
  await setText(result, "");
  await page.locator(".graphiql-execute-button").click();
  await result.getByText(/"(data|errors)"/).first().waitFor();
  return JSON.parse(await result.evaluate((element) => element.CodeMirror.getValue()));
}
