# What .ci/run checks, less the tests that need reference material from outside the repository.
name: CI

on:
    push:
        branches: [main]
    pull_request:

permissions:
    contents: read

concurrency:
    group: ${{ github.workflow }}-${{ github.ref }}
    cancel-in-progress: true

jobs:
    check:
        name: Node ${{ matrix.node }}
        runs-on: ubuntu-24.04
        timeout-minutes: 60
        strategy:
            fail-fast: false
            matrix:
                node: [20, 24]
        steps:
            - uses: actions/checkout@v4
              with:
                  # A test installs the package from this clone's git URL.
                  fetch-depth: 0
                  persist-credentials: false
            - uses: actions/setup-node@v4
              with:
                  node-version: ${{ matrix.node }}
                  cache: npm
            # The runner comes with Chromium, curl, zstd and systemd. With CI set, a test whose program is absent fails.
            - name: Install tshark, mosquitto, gpsd and promtool
              run: |
                  sudo apt-get update -qq
                  sudo env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq tshark mosquitto gpsd prometheus
            - run: node scripts/setup.mjs
            - run: npm run lint
            - run: npm run typecheck
            - run: npm test
            - run: npm start
            - run: npm run test:package
            - run: npm run test:slow
