# promtool test rules alerts_test.yml
# In each test the instance "bad" must fire and "good" must not. Samples are a minute apart.
rule_files: [alerts.yml]
evaluation_interval: 1m

tests:
  - name: FdmacdDeadlineMissed
    interval: 1m
    input_series:
      - series: 'fdmacd_primary_deadline_misses_total{job="fdmacd",instance="bad"}'
        values: 0x5 1x20
      - series: 'fdmacd_primary_deadline_misses_total{job="fdmacd",instance="good"}'
        values: 0x25
    alert_rule_test:
      - {alertname: FdmacdDeadlineMissed, eval_time: 5m, exp_alerts: []}
      - {alertname: FdmacdDeadlineMissed, eval_time: 20m, exp_alerts: []}
      - alertname: FdmacdDeadlineMissed
        eval_time: 7m
        exp_alerts: &FdmacdDeadlineMissed
          - exp_labels: {job: fdmacd, instance: bad, severity: critical}
            exp_annotations:
              summary: >-
                A node of bad was on the air after the evacuation deadline. Set sensing.design_snr no higher than
                primary.snr, and heed the warnings of fdmacd config check.

  - name: FdmacdDeadlineMissed before the first scrape
    interval: 1m
    input_series:
      - series: 'fdmacd_primary_deadline_misses_total{job="fdmacd",instance="bad"}'
        values: 1x25
    alert_rule_test:
      - {alertname: FdmacdDeadlineMissed, eval_time: 1m, exp_alerts: *FdmacdDeadlineMissed}
      - {alertname: FdmacdDeadlineMissed, eval_time: 11m, exp_alerts: []}

  - name: FdmacdEstimatedDeadlineMissed
    interval: 1m
    input_series:
      - series: 'fdmacd_estimated_deadline_misses_total{job="fdmacd",instance="bad",node="0"}'
        values: 0x5 1x20
      - series: 'fdmacd_estimated_deadline_misses_total{job="fdmacd",instance="good",node="0"}'
        values: 0x25
    alert_rule_test:
      - {alertname: FdmacdEstimatedDeadlineMissed, eval_time: 5m, exp_alerts: []}
      - {alertname: FdmacdEstimatedDeadlineMissed, eval_time: 20m, exp_alerts: []}
      - alertname: FdmacdEstimatedDeadlineMissed
        eval_time: 7m
        exp_alerts: &FdmacdEstimatedDeadlineMissed
          - exp_labels: {job: fdmacd, instance: bad, node: "0", severity: critical}
            exp_annotations:
              summary: >-
                Node 0 of bad estimates that it left the air too late. Stop it, run fdmacd calibrate, and measure
                with fdmacd primary --monitor.

  - name: FdmacdEstimatedDeadlineMissed before the first scrape
    interval: 1m
    input_series:
      - series: 'fdmacd_estimated_deadline_misses_total{job="fdmacd",instance="bad",node="0"}'
        values: 1x25
    alert_rule_test:
      - {alertname: FdmacdEstimatedDeadlineMissed, eval_time: 1m, exp_alerts: *FdmacdEstimatedDeadlineMissed}
      - {alertname: FdmacdEstimatedDeadlineMissed, eval_time: 11m, exp_alerts: []}

  - name: FdmacdDesignRaised
    interval: 1m
    input_series:
      - series: 'fdmacd_sensing_design_ratio{job="fdmacd",instance="bad",node="0"}'
        values: 0.1x5 0.2x20
      - series: 'fdmacd_sensing_design_ratio{job="fdmacd",instance="good",node="0"}'
        values: 0.1x25
      - series: 'fdmacd_sensing_configured_design_ratio{job="fdmacd",instance="bad",node="0"}'
        values: 0.1x25
      - series: 'fdmacd_sensing_configured_design_ratio{job="fdmacd",instance="good",node="0"}'
        values: 0.1x25
    alert_rule_test:
      - {alertname: FdmacdDesignRaised, eval_time: 6m, exp_alerts: []}
      - alertname: FdmacdDesignRaised
        eval_time: 7m
        exp_alerts:
          - exp_labels: {job: fdmacd, instance: bad, node: "0", severity: warning}
            exp_annotations:
              summary: >-
                Node 0 of bad cannot detect a primary user as weak as sensing.design_snr. Remove the interference
                and run fdmacd calibrate, or stop if such a user must be protected.

  - name: FdmacdHalfDuplexFallback
    interval: 1m
    input_series:
      - series: 'fdmacd_sensing_fallback{job="fdmacd",instance="bad",node="0"}'
        values: 0x5 1x20
      - series: 'fdmacd_sensing_fallback{job="fdmacd",instance="good",node="0"}'
        values: 0x5 1 0x20
    alert_rule_test:
      - {alertname: FdmacdHalfDuplexFallback, eval_time: 6m, exp_alerts: []}
      - alertname: FdmacdHalfDuplexFallback
        eval_time: 7m
        exp_alerts:
          - exp_labels: {job: fdmacd, instance: bad, node: "0", severity: warning}
            exp_annotations:
              summary: >-
                Node 0 of bad cannot sense while it transmits, and follows sensing.fallback. Lower radio.tx_gain or
                isolate the antennas better, then run fdmacd calibrate.

  - name: FdmacdChannelBusy
    interval: 1m
    input_series:
      - series: 'fdmacd_sensing_state_seconds_total{job="fdmacd",instance="bad",node="0",state="busy"}'
        values: 0+30x25
      - series: 'fdmacd_sensing_state_seconds_total{job="fdmacd",instance="good",node="0",state="busy"}'
        values: 0+54x25
      - series: 'fdmacd_sensing_state_seconds_total{job="fdmacd",instance="bad",node="0",state="clear"}'
        values: 0x25
      - series: 'fdmacd_sensing_state_seconds_total{job="fdmacd",instance="good",node="0",state="clear"}'
        values: 0+6x25
    alert_rule_test:
      - {alertname: FdmacdChannelBusy, eval_time: 4m, exp_alerts: []}
      - alertname: FdmacdChannelBusy
        eval_time: 7m
        exp_alerts:
          - exp_labels: {job: fdmacd, instance: bad, node: "0", severity: warning}
            exp_annotations:
              summary: >-
                Node 0 of bad has found the channel busy for minutes. Look at the waterfall; if nobody is there, the
                floor is too low, so run fdmacd calibrate.

  - name: FdmacdDown
    interval: 1m
    input_series:
      - series: 'up{job="fdmacd",instance="bad"}'
        values: 1x5 0x20
      - series: 'up{job="fdmacd",instance="good"}'
        values: 1x5 0 1x20
    alert_rule_test:
      - {alertname: FdmacdDown, eval_time: 6m, exp_alerts: []}
      - alertname: FdmacdDown
        eval_time: 7m
        exp_alerts:
          - exp_labels: {job: fdmacd, instance: bad, severity: critical}
            exp_annotations:
              summary: >-
                bad does not answer. Read its log, and check that Prometheus can reach its http.listen.

  - name: FdmacdSamplesStopped
    interval: 1m
    input_series:
      - series: 'fdmacd_radio_processed_seconds_total{job="fdmacd",instance="bad",node="0"}'
        values: 0+60x5 300x20
      - series: 'fdmacd_radio_processed_seconds_total{job="fdmacd",instance="good",node="0"}'
        values: 0+6x25
    alert_rule_test:
      - {alertname: FdmacdSamplesStopped, eval_time: 5m, exp_alerts: []}
      - alertname: FdmacdSamplesStopped
        eval_time: 7m
        exp_alerts:
          - exp_labels: {job: fdmacd, instance: bad, node: "0", severity: critical}
            exp_annotations:
              summary: >-
                Node 0 of bad gets no samples, and is silent. Check the radio's cable and power, or the ether, then
                restart the daemon.

  - name: FdmacdFellBackToLoopback
    interval: 1m
    input_series:
      - series: 'fdmacd_radio_fell_back{job="fdmacd",instance="bad"}'
        values: 1x25
      - series: 'fdmacd_radio_fell_back{job="fdmacd",instance="good"}'
        values: 0x25
    alert_rule_test:
      - alertname: FdmacdFellBackToLoopback
        eval_time: 0m
        exp_alerts:
          - exp_labels: {job: fdmacd, instance: bad, severity: critical}
            exp_annotations:
              summary: >-
                bad found no radio and runs on the loopback, so nothing is on the air. Check radio.args with fdmacd
                probe, then restart the daemon.

  - name: FdmacdLateWrites
    interval: 1m
    input_series:
      - series: 'fdmacd_radio_late_writes_total{job="fdmacd",instance="bad",node="0"}'
        values: 0+3x25
      - series: 'fdmacd_radio_late_writes_total{job="fdmacd",instance="good",node="0"}'
        values: 0x5 9x20
    alert_rule_test:
      - {alertname: FdmacdLateWrites, eval_time: 2m, exp_alerts: []}
      - alertname: FdmacdLateWrites
        eval_time: 7m
        exp_alerts:
          - exp_labels: {job: fdmacd, instance: bad, node: "0", severity: warning}
            exp_annotations:
              summary: >-
                Node 0 of bad keeps writing too late. Set radio.priority and radio.cpus, or raise radio.turnaround
                and radio.write_ahead on all nodes.

  - name: FdmacdOverflows
    interval: 1m
    input_series:
      - series: 'fdmacd_radio_overflows_total{job="fdmacd",instance="bad",node="0"}'
        values: 0+3x25
      - series: 'fdmacd_radio_overflows_total{job="fdmacd",instance="good",node="0"}'
        values: 0x5 9x20
    alert_rule_test:
      - {alertname: FdmacdOverflows, eval_time: 2m, exp_alerts: []}
      - alertname: FdmacdOverflows
        eval_time: 7m
        exp_alerts:
          - exp_labels: {job: fdmacd, instance: bad, node: "0", severity: warning}
            exp_annotations:
              summary: >-
                Node 0 of bad keeps losing received samples. Set radio.priority and radio.cpus, check the link to
                the radio, or lower radio.sample_rate.

  - name: FdmacdClipping
    interval: 1m
    input_series:
      - series: 'fdmacd_radio_clipped_samples_total{job="fdmacd",instance="bad",node="0"}'
        values: 0+120000x25
      - series: 'fdmacd_radio_clipped_samples_total{job="fdmacd",instance="good",node="0"}'
        values: 0+30000x25
      - series: 'fdmacd_sample_rate_hertz{job="fdmacd",instance="bad"}'
        values: 1000000x25
      - series: 'fdmacd_sample_rate_hertz{job="fdmacd",instance="good"}'
        values: 1000000x25
    alert_rule_test:
      - {alertname: FdmacdClipping, eval_time: 2m, exp_alerts: []}
      - alertname: FdmacdClipping
        eval_time: 7m
        exp_alerts:
          - exp_labels: {job: fdmacd, instance: bad, node: "0", severity: warning}
            exp_annotations:
              summary: >-
                Node 0 of bad cannot sense because its receiver clips. Lower radio.rx_gain or radio.tx_gain, then
                run fdmacd calibrate.

  - name: FdmacdPacketsDropped
    interval: 1m
    input_series:
      - series: 'fdmacd_packets_dropped_total{job="fdmacd",instance="bad",node="0",reason="retries"}'
        values: 0+120x25
      - series: 'fdmacd_packets_dropped_total{job="fdmacd",instance="good",node="0",reason="retries"}'
        values: 0+30x25
    alert_rule_test:
      - {alertname: FdmacdPacketsDropped, eval_time: 4m, exp_alerts: []}
      - alertname: FdmacdPacketsDropped
        eval_time: 7m
        exp_alerts:
          - exp_labels: {job: fdmacd, instance: bad, node: "0", reason: retries, severity: warning}
            exp_annotations:
              summary: >-
                Node 0 of bad keeps dropping packets (retries). For queue_full, offer less traffic; for retries or
                unreachable, check the peer and its SNR.

  - name: FdmacdFaultyPackets
    interval: 1m
    input_series:
      - series: 'fdmacd_packets_faulty_total{job="fdmacd",instance="bad",node="0",fault="corrupt"}'
        values: 0x5 1x20
      - series: 'fdmacd_packets_faulty_total{job="fdmacd",instance="good",node="0",fault="corrupt"}'
        values: 0x25
    alert_rule_test:
      - {alertname: FdmacdFaultyPackets, eval_time: 5m, exp_alerts: []}
      - {alertname: FdmacdFaultyPackets, eval_time: 20m, exp_alerts: []}
      - alertname: FdmacdFaultyPackets
        eval_time: 7m
        exp_alerts: &FdmacdFaultyPackets
          - exp_labels: {job: fdmacd, instance: bad, node: "0", fault: corrupt, severity: critical}
            exp_annotations:
              summary: >-
                Node 0 of bad received faulty test packets (corrupt). This is a defect; report it with the seed from
                the log and the output of fdmacd config show.

  - name: FdmacdFaultyPackets before the first scrape
    interval: 1m
    input_series:
      - series: 'fdmacd_packets_faulty_total{job="fdmacd",instance="bad",node="0",fault="corrupt"}'
        values: 1x25
    alert_rule_test:
      - {alertname: FdmacdFaultyPackets, eval_time: 1m, exp_alerts: *FdmacdFaultyPackets}
      - {alertname: FdmacdFaultyPackets, eval_time: 11m, exp_alerts: []}
