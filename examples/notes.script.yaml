# mcprec record -o cassettes/notes.mcp.jsonl --script examples/notes.script.yaml -- node examples/notes-server.js
steps:
  - call: search_notes
    arguments: { query: plum, limit: 10 }
  - call: add_note
    arguments: { title: Pear chutney, body: Add the vinegar last., tags: [recipe] }
    save: { id: /structuredContent/id }
  - call: get_note
    arguments: { id: "${id}" }
    expect: { structuredContent: { title: Pear chutney } }
  - read: note://${id}
  - call: export_notes
  - call: archive_note
    arguments: { id: "${id}" }
    elicit: { confirm: true }
  - call: get_note
    arguments: { id: missing }
    fails: true
    expect: There is no note
  - prompt: summarize
    arguments: { topic: fruit }
