const { workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

exports.activate = () => {
  const server = { command: workspace.getConfiguration("elchase").get("path"), args: ["lsp"] };
  client = new LanguageClient("elchase", server, {
    documentSelector: ["file", "untitled"].map((scheme) => ({ scheme, language: "elchase" })),
    synchronize: { fileEvents: workspace.createFileSystemWatcher("**/*.{kb,owl,ofn,owx,obo,ttl,nt,rdf,gz}") },
  });
  return client.start();
};

exports.deactivate = () => client?.stop();
