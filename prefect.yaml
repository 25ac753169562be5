# For a Prefect server of your own: see docs/operations.md. `wagonlife serve` needs none of this.
name: wagonlife

# Workers run the wagonlife that is installed beside them, so there is no code to fetch.
pull: []

definitions:
  home: &home "{{ $WAGONLIFE_HOME }}"
  time_zone: &time_zone UTC # the railway's, such as Asia/Tashkent
  work_pool: &work_pool
    name: wagonlife

# No concurrency limits: Prefect never frees a slot that was held at a power cut. The home has its
# own lock, and `prefect worker start --limit 1` makes runs queue.
deployments:
  - name: nightly
    entrypoint: flows.orchestration.jobs.nightly
    parameters:
      home: *home
      time_zone: *time_zone
    schedules:
      - slug: every-night
        cron: "30 2 * * *"
        timezone: *time_zone
    work_pool: *work_pool

  - name: backfill
    entrypoint: flows.orchestration.jobs.backfill
    parameters:
      home: *home
    work_pool: *work_pool

  - name: siting
    entrypoint: flows.orchestration.jobs.siting
    parameters:
      home: *home
    work_pool: *work_pool
