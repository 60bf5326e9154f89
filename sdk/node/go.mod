// This folder has no Go of ours. The file keeps ./... out of node_modules, where a dependency of ESLint has some.
module github.com/billbox/billbox/sdk/node
