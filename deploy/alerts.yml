# Example Prometheus alert rules. Scrape one web process directly, not through Caddy:
#
#   - job_name: callout
#     authorization: {credentials_file: /etc/prometheus/callout-token}
#     static_configs: [{targets: ["127.0.0.1:8000"]}]
groups:
  - name: callout
    rules:
      - alert: CalloutDown
        expr: up{job="callout"} == 0 or absent(up{job="callout"})
        for: 2m
        labels: {severity: page}
        annotations:
          summary: Callout's web process does not answer.
      - alert: CalloutCannotSend
        expr: callout_database_up == 0 or callout_dispatcher_up == 0
        for: 1m
        labels: {severity: page}
        annotations:
          summary: The database or every worker is away, so nothing can be sent.
      - alert: CalloutAlarm
        expr: callout_alarm == 1
        for: 1m
        labels: {severity: page}
        annotations:
          summary: "Sending is in trouble: {{ $labels.cause }}. Run callout doctor."
      - alert: CalloutWorkOverdue
        expr: callout_work_overdue == 1
        labels: {severity: page}
        annotations:
          summary: Work is more than 30 seconds late. /healthz names the duty, and the worker's log has the cause.
      - alert: CalloutRecordFault
        expr: callout_record_faults > 0
        labels: {severity: page}
        annotations:
          summary: Callout failed on someone's record and stopped calling them. The board shows who.
      - alert: CalloutSelfTestFailed
        expr: callout_self_test_failed == 1
        labels: {severity: page}
        annotations:
          summary: The self-test failed. Run callout doctor.
      - alert: CalloutSelfTestOverdue
        expr: time() - callout_self_test_timestamp_seconds > callout_self_test_period_seconds + 6 * 3600
        labels: {severity: ticket}
        annotations:
          summary: The self-test has not run when it was due.
      - alert: CalloutLaneBackedUp
        expr: callout_longest_wait_seconds > 900
        for: 1m
        labels: {severity: page}
        annotations:
          summary: "Work has waited 15 minutes in the {{ $labels.lane }} lane."
      - alert: CalloutRepliesNotFetched
        expr: time() - callout_replies_polled_timestamp_seconds > 1200
        for: 5m
        labels: {severity: ticket}
        annotations:
          summary: Twilio cannot be asked for replies. Check the link and the credentials.
      - alert: CalloutOnSecondAccount
        expr: callout_second_account_in_use == 1
        labels: {severity: ticket}
        annotations:
          summary: The first Twilio account failed, and the second has taken over.
      - alert: CalloutBrokerDown
        expr: callout_broker_down == 1
        for: 5m
        labels: {severity: ticket}
        annotations:
          summary: Redis is away, and the dispatcher is sending by itself.
      - alert: CalloutDiskLow
        expr: callout_disk_free_bytes < 1e9
        for: 10m
        labels: {severity: ticket}
        annotations:
          summary: Less than 1 GB is free.
      - alert: CalloutBackupOverdue
        expr: time() - callout_backup_timestamp_seconds > 2 * 86400
        for: 1h
        labels: {severity: ticket}
        annotations:
          summary: There has been no backup for two days.
      - alert: CalloutStandbyNotFollowing
        expr: callout_standby_following < callout_standby_expected or callout_standby_lag_seconds > 30
        for: 2m
        labels: {severity: page}
        annotations:
          summary: The standby is not keeping up. Run callout doctor on it.
      - alert: CalloutSuperseded
        expr: callout_superseded == 1
        labels: {severity: page}
        annotations:
          summary: This server has stopped, because another has taken over.
      - alert: CalloutWebhookFailing
        expr: callout_webhook_failing == 1
        for: 10m
        labels: {severity: ticket}
        annotations:
          summary: The dispatch system is not taking webhooks.
