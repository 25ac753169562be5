# For a Prefect server of your own: see docs/operations.md. `wagonlife serve` needs none of this.
name: wagonlife

# Workers run the wagonlife that is installed beside them, so there is no code to fetch.
pull: []

definitions:
  home: &home "{{ $WAGONLIFE_HOME }}"
  time_zone: &time_zone UTC # the railway's, such as Asia/Tashkent
  work_pool: &work_pool
    name: wagonlife
  one_at_a_time: &one_at_a_time
    limit: 1
    collision_strategy: ENQUEUE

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
    concurrency_limit: *one_at_a_time
    work_pool: *work_pool

  - name: backfill
    entrypoint: flows.orchestration.jobs.backfill
    parameters:
      home: *home
    concurrency_limit: *one_at_a_time
    work_pool: *work_pool

  - name: siting
    entrypoint: flows.orchestration.jobs.siting
    parameters:
      home: *home
    concurrency_limit: *one_at_a_time
    work_pool: *work_pool
