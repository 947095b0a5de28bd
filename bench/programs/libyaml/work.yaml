# A shop and the jobs that build it.
name: corner-shop
version: "3.9"
defaults: &defaults
  restart: unless-stopped
  limits: {cpu: 0.5, memory: 256Mi}
  labels:
    team: storefront
    owner: 'Zoë O''Brien'
services:
  web:
    <<: *defaults
    image: shop/web:1.24.0
    ports: ["80:8080", "443:8443"]
    environment:
      - LOG_LEVEL=info
      - GREETING=Welcome to the shop
    healthcheck:
      test: [CMD, check, --quiet, /health]
      interval: 30s  # slow on a cold start
      retries: 3
  database:
    <<: *defaults
    image: shop/database:16
    volumes:
      - type: volume
        source: orders
        target: /var/lib/orders
        read_only: false
    banner: "Orders\tand stock\n\u00a9 the shop"
    description: >
      Holds orders, stock and customers. It is copied every night, and the
      copies are kept for thirty days.

      Restore from the newest copy first.
---
on:
  push:
    branches: [main, 'release/**']
  schedule:
    - cron: '17 3 * * 1-5'
jobs:
  test:
    timeout: !!int 45
    matrix:
      - {system: linux, compiler: clang, optional: no}
      - {system: macos, compiler: gcc, optional: yes}
    steps:
      - name: Fetch the sources
        depth: 1
      - name: Build and test
        run: |
          ./configure --prefix="$HOME/shop"
          make -j4
          if ! make check; then
            cat test-suite.log
          fi
      - name: Tell the team when a build of the main branch
          has failed twice in a row
        if: failure() && branch == 'main'
        with:
