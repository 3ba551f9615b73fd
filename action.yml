name: mcprec
description: Verify an MCP server against its cassettes, diff and lint its schemas and gate its latency, in one pull request comment
branding:
  icon: check-circle
  color: purple

inputs:
  server:
    description: The server to check, as a command line, a URL or a name from mcprec.config.json. No shell reads it.
    required: true
  base-server:
    description: The base branch's server, in the same form. diff and bench compare with it.
    required: false
  cassettes:
    description: Files, folders or globs, one on each line.
    default: cassettes
  snapshot:
    description: What diff compares with in place of base-server, such as a file from `mcprec snapshot`.
    required: false
  checks:
    description: Which of verify, diff, lint and bench to run. With auto, all run, but lint does not fail the job.
    default: auto
  config:
    description: A config to read in place of mcprec.config.json.
    required: false
  verify-args:
    description: More flags for verify, such as --allow-destructive.
    required: false
  diff-args:
    description: More flags for diff, such as --fail-on warning.
    required: false
  lint-args:
    description: More flags for lint, such as --client openai.
    required: false
  bench-args:
    description: More flags for bench, such as --threshold 20.
    required: false
  working-directory:
    description: Where the checks run, and where relative paths start.
    default: .
  comment:
    description: Whether to keep a comment on the pull request, true or false.
    default: "true"
  comment-key:
    description: Tells this comment from others, when a pull request runs the action more than once.
    required: false
  github-token:
    description: Writes the comment, and is not passed on to the servers.
    default: ${{ github.token }}

outputs:
  verify:
    description: passed, failed, error or skipped.
    value: ${{ steps.checks.outputs.verify }}
  diff:
    description: passed, failed, error or skipped.
    value: ${{ steps.checks.outputs.diff }}
  lint:
    description: passed, failed, error or skipped.
    value: ${{ steps.checks.outputs.lint }}
  bench:
    description: passed, failed, error or skipped.
    value: ${{ steps.checks.outputs.bench }}
  reports:
    description: A folder with each check's report as .md, .json, .xml (JUnit) and .sarif.
    value: ${{ steps.checks.outputs.reports }}

runs:
  using: composite
  steps:
    - name: Build mcprec
      shell: bash
      run: node "$GITHUB_ACTION_PATH/scripts/ready.mjs"
      env:
        MCPREC_BUILD_TYPES: "0"
    # The inputs travel as one JSON value. An expression inside `run` would be read by the shell as code.
    - id: checks
      name: Check the server
      shell: bash
      run: node "$GITHUB_ACTION_PATH/dist/action.js"
      env:
        MCPREC_ACTION_INPUTS: ${{ toJSON(inputs) }}
