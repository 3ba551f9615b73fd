# With examples/shop-api.js running, and SHOP_TOKEN=shop-demo-4f9c2e71:
# mcprec record --upstream -o cassettes/shop.mcp.jsonl --script examples/shop.script.yaml -- node examples/shop-server.js
steps:
  - call: find_products
    arguments: { query: plum }
  - call: place_order
    arguments: { sku: plum-jam, quantity: 2, note: Leave it at the gate }
  - call: place_order
    arguments: { sku: pear-chutney, quantity: 5 }
    fails: true
