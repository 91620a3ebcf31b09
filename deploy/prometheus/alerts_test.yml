# promtool test rules alerts_test.yml
# In each test the instance "bad" must fire and no other may. Samples are a minute apart.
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

  - name: FdmacdNonOccupancy
    interval: 1m
    input_series:
      - series: 'fdmacd_mac_silence_seconds_total{job="fdmacd",instance="bad",node="0",cause="non_occupancy"}'
        values: 0x5 10x20
      - series: 'fdmacd_mac_silence_seconds_total{job="fdmacd",instance="good",node="0",cause="non_occupancy"}'
        values: 0x25
      - series: 'fdmacd_mac_silence_seconds_total{job="fdmacd",instance="good",node="0",cause="holdoff"}'
        values: 0+30x25
    alert_rule_test:
      - {alertname: FdmacdNonOccupancy, eval_time: 5m, exp_alerts: []}
      - {alertname: FdmacdNonOccupancy, eval_time: 8m, exp_alerts: []}
      - alertname: FdmacdNonOccupancy
        eval_time: 6m
        exp_alerts: &FdmacdNonOccupancy
          - exp_labels: {job: fdmacd, instance: bad, node: "0", severity: warning}
            exp_annotations:
              summary: >-
                Node 0 of bad has kept off the channel in the last minute because it or a neighbour recognised radar.
                Wait for mac.non_occupancy to pass, or move to another frequency.

  - name: FdmacdNonOccupancy of 30 minutes, from before the first scrape
    interval: 1m
    input_series:
      - series: 'fdmacd_mac_silence_seconds_total{job="fdmacd",instance="bad",node="0",cause="non_occupancy"}'
        values: 60+60x29 1800x5
    alert_rule_test:
      - {alertname: FdmacdNonOccupancy, eval_time: 1m, exp_alerts: *FdmacdNonOccupancy}
      - {alertname: FdmacdNonOccupancy, eval_time: 29m, exp_alerts: *FdmacdNonOccupancy}
      - {alertname: FdmacdNonOccupancy, eval_time: 32m, exp_alerts: []}

  - name: FdmacdHeldOff
    interval: 1m
    input_series:
      - series: 'fdmacd_radio_processed_seconds_total{job="fdmacd",instance="bad",node="0"}'
        values: 0+30x25
      - series: 'fdmacd_mac_silence_seconds_total{job="fdmacd",instance="bad",node="0",cause="primary"}'
        values: 0+3x25
      - series: 'fdmacd_mac_silence_seconds_total{job="fdmacd",instance="bad",node="0",cause="holdoff"}'
        values: 0+26x25
      - series: 'fdmacd_radio_processed_seconds_total{job="fdmacd",instance="good",node="0"}'
        values: 0+60x25
      - series: 'fdmacd_mac_silence_seconds_total{job="fdmacd",instance="good",node="0",cause="primary"}'
        values: 0+20x25
      - series: 'fdmacd_mac_silence_seconds_total{job="fdmacd",instance="good",node="0",cause="holdoff"}'
        values: 0+30x25
      - series: 'fdmacd_radio_processed_seconds_total{job="fdmacd",instance="steady",node="0"}'
        values: 0+60x25
      - series: 'fdmacd_mac_silence_seconds_total{job="fdmacd",instance="steady",node="0",cause="primary"}'
        values: 0+60x25
      - series: 'fdmacd_mac_silence_seconds_total{job="fdmacd",instance="steady",node="0",cause="holdoff"}'
        values: 0x25
    alert_rule_test:
      - {alertname: FdmacdHeldOff, eval_time: 4m, exp_alerts: []}
      - alertname: FdmacdHeldOff
        eval_time: 7m
        exp_alerts:
          - exp_labels: {job: fdmacd, instance: bad, node: "0", severity: warning}
            exp_annotations:
              summary: >-
                Node 0 of bad has been silent for minutes, because a primary user keeps returning before the hold-off
                ends. See its kind and place on the dashboard, and move to another frequency if it stays.

  - name: FdmacdSilencedByNeighbour
    interval: 1m
    input_series:
      - series: 'fdmacd_radio_processed_seconds_total{job="fdmacd",instance="bad",node="0"}'
        values: 0+30x25
      - series: 'fdmacd_mac_silence_seconds_total{job="fdmacd",instance="bad",node="0",cause="notice"}'
        values: 0+29x25
      - series: 'fdmacd_radio_processed_seconds_total{job="fdmacd",instance="good",node="0"}'
        values: 0+60x25
      - series: 'fdmacd_mac_silence_seconds_total{job="fdmacd",instance="good",node="0",cause="notice"}'
        values: 0+50x25
      - series: 'fdmacd_mac_silence_seconds_total{job="fdmacd",instance="good",node="0",cause="holdoff"}'
        values: 0+10x25
    alert_rule_test:
      - {alertname: FdmacdSilencedByNeighbour, eval_time: 4m, exp_alerts: []}
      - alertname: FdmacdSilencedByNeighbour
        eval_time: 7m
        exp_alerts:
          - exp_labels: {job: fdmacd, instance: bad, node: "0", severity: warning}
            exp_annotations:
              summary: >-
                Node 0 of bad has been silent for minutes on a neighbour's notices. Its status names the neighbour;
                look at what that one hears.

  - name: FdmacdStatisticFailed
    interval: 1m
    input_series:
      - series: 'fdmacd_statistic_failed{job="fdmacd",instance="bad",node="0"}'
        values: 0x5 1x20
      - series: 'fdmacd_statistic_failed{job="fdmacd",instance="good",node="0"}'
        values: 0x5 1 0x20
    alert_rule_test:
      - {alertname: FdmacdStatisticFailed, eval_time: 6m, exp_alerts: []}
      - alertname: FdmacdStatisticFailed
        eval_time: 7m
        exp_alerts:
          - exp_labels: {job: fdmacd, instance: bad, node: "0", severity: critical}
            exp_annotations:
              summary: >-
                Node 0 of bad is silent because a statistic cannot sense. The log names it; restart its process, or
                mend it.

  - name: FdmacdPaused
    interval: 1m
    input_series:
      - series: 'fdmacd_paused{job="fdmacd",instance="bad"}'
        values: 0x5 1x20
      - series: 'fdmacd_paused{job="fdmacd",instance="good"}'
        values: 0x5 1x8 0x12
    alert_rule_test:
      - {alertname: FdmacdPaused, eval_time: 15m, exp_alerts: []}
      - alertname: FdmacdPaused
        eval_time: 16m
        exp_alerts:
          - exp_labels: {job: fdmacd, instance: bad, severity: warning}
            exp_annotations:
              summary: >-
                bad has been paused for minutes, so it is silent and its peers drop their packets for it. Run fdmacd
                ctl resume.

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
                unreachable, check the peer's SNR, and that it is not paused or silent for a primary user.

  - name: FdmacdHighLatency
    interval: 1m
    input_series:
      - series: 'fdmacd_packet_latency_seconds_bucket{job="fdmacd",instance="bad",node="0",le="1"}'
        values: 0+80x25
      - series: 'fdmacd_packet_latency_seconds_bucket{job="fdmacd",instance="bad",node="0",le="5"}'
        values: 0+100x25
      - series: 'fdmacd_packet_latency_seconds_bucket{job="fdmacd",instance="bad",node="0",le="+Inf"}'
        values: 0+100x25
      - series: 'fdmacd_packet_latency_seconds_bucket{job="fdmacd",instance="good",node="0",le="1"}'
        values: 0+95x25
      - series: 'fdmacd_packet_latency_seconds_bucket{job="fdmacd",instance="good",node="0",le="5"}'
        values: 0+100x25
      - series: 'fdmacd_packet_latency_seconds_bucket{job="fdmacd",instance="good",node="0",le="+Inf"}'
        values: 0+100x25
      - series: 'fdmacd_packet_latency_seconds_bucket{job="fdmacd",instance="idle",node="0",le="1"}'
        values: 0+0x25
      - series: 'fdmacd_packet_latency_seconds_bucket{job="fdmacd",instance="idle",node="0",le="5"}'
        values: 0+0x25
      - series: 'fdmacd_packet_latency_seconds_bucket{job="fdmacd",instance="idle",node="0",le="+Inf"}'
        values: 0+0x25
    alert_rule_test:
      - {alertname: FdmacdHighLatency, eval_time: 4m, exp_alerts: []}
      - alertname: FdmacdHighLatency
        eval_time: 7m
        exp_alerts: &FdmacdHighLatency
          - exp_labels: {job: fdmacd, instance: bad, node: "0", severity: warning}
            exp_annotations:
              summary: >-
                Over a tenth of the packets from node 0 of bad take more than a second. Offer less traffic or shorten
                port.queue, and check the peer's SNR and the time lost to primary users.

  - name: A full queue and a long wait are not reported of a node that must be silent
    interval: 1m
    input_series:
      - series: 'fdmacd_radio_processed_seconds_total{job="fdmacd",instance="bad",node="0"}'
        values: 0+60x25
      - series: 'fdmacd_mac_silence_seconds_total{job="fdmacd",instance="bad",node="0",cause="holdoff"}'
        values: 0+20x25
      - series: 'fdmacd_paused{job="fdmacd",instance="bad"}'
        values: 0x25
      - series: 'fdmacd_packets_dropped_total{job="fdmacd",instance="bad",node="0",reason="queue_full"}'
        values: 0+600x25
      - series: 'fdmacd_packet_latency_seconds_bucket{job="fdmacd",instance="bad",node="0",le="1"}'
        values: 0x25
      - series: 'fdmacd_packet_latency_seconds_bucket{job="fdmacd",instance="bad",node="0",le="5"}'
        values: 0+9x25
      - series: 'fdmacd_packet_latency_seconds_bucket{job="fdmacd",instance="bad",node="0",le="+Inf"}'
        values: 0+9x25
      - series: 'fdmacd_paused{job="fdmacd",instance="paused"}'
        values: 1x25
      - series: 'fdmacd_packets_dropped_total{job="fdmacd",instance="paused",node="0",reason="queue_full"}'
        values: 0+600x25
      - series: 'fdmacd_packet_latency_seconds_bucket{job="fdmacd",instance="paused",node="0",le="1"}'
        values: 0x25
      - series: 'fdmacd_packet_latency_seconds_bucket{job="fdmacd",instance="paused",node="0",le="5"}'
        values: 0+9x25
      - series: 'fdmacd_packet_latency_seconds_bucket{job="fdmacd",instance="paused",node="0",le="+Inf"}'
        values: 0+9x25
      - series: 'fdmacd_mac_silence_seconds_total{job="fdmacd",instance="radar",node="0",cause="non_occupancy"}'
        values: 0+10x25
      - series: 'fdmacd_packets_dropped_total{job="fdmacd",instance="radar",node="0",reason="queue_full"}'
        values: 0+600x25
      - series: 'fdmacd_packet_latency_seconds_bucket{job="fdmacd",instance="radar",node="0",le="1"}'
        values: 0x25
      - series: 'fdmacd_packet_latency_seconds_bucket{job="fdmacd",instance="radar",node="0",le="5"}'
        values: 0+9x25
      - series: 'fdmacd_packet_latency_seconds_bucket{job="fdmacd",instance="radar",node="0",le="+Inf"}'
        values: 0+9x25
      - series: 'fdmacd_radio_processed_seconds_total{job="fdmacd",instance="held",node="0"}'
        values: 0+60x25
      - series: 'fdmacd_mac_silence_seconds_total{job="fdmacd",instance="held",node="0",cause="holdoff"}'
        values: 0+60x25
      - series: 'fdmacd_packets_dropped_total{job="fdmacd",instance="held",node="0",reason="queue_full"}'
        values: 0+600x25
      - series: 'fdmacd_packet_latency_seconds_bucket{job="fdmacd",instance="held",node="0",le="1"}'
        values: 0x25
      - series: 'fdmacd_packet_latency_seconds_bucket{job="fdmacd",instance="held",node="0",le="5"}'
        values: 0+9x25
      - series: 'fdmacd_packet_latency_seconds_bucket{job="fdmacd",instance="held",node="0",le="+Inf"}'
        values: 0+9x25
      - series: 'fdmacd_radio_processed_seconds_total{job="fdmacd",instance="told",node="0"}'
        values: 0+60x25
      - series: 'fdmacd_mac_silence_seconds_total{job="fdmacd",instance="told",node="0",cause="notice"}'
        values: 0+60x25
      - series: 'fdmacd_packets_dropped_total{job="fdmacd",instance="told",node="0",reason="queue_full"}'
        values: 0+600x25
      - series: 'fdmacd_packet_latency_seconds_bucket{job="fdmacd",instance="told",node="0",le="1"}'
        values: 0x25
      - series: 'fdmacd_packet_latency_seconds_bucket{job="fdmacd",instance="told",node="0",le="5"}'
        values: 0+9x25
      - series: 'fdmacd_packet_latency_seconds_bucket{job="fdmacd",instance="told",node="0",le="+Inf"}'
        values: 0+9x25
      - series: 'fdmacd_statistic_failed{job="fdmacd",instance="failed",node="0"}'
        values: 1x25
      - series: 'fdmacd_packets_dropped_total{job="fdmacd",instance="failed",node="0",reason="queue_full"}'
        values: 0+600x25
      - series: 'fdmacd_packet_latency_seconds_bucket{job="fdmacd",instance="failed",node="0",le="1"}'
        values: 0x25
      - series: 'fdmacd_packet_latency_seconds_bucket{job="fdmacd",instance="failed",node="0",le="5"}'
        values: 0+9x25
      - series: 'fdmacd_packet_latency_seconds_bucket{job="fdmacd",instance="failed",node="0",le="+Inf"}'
        values: 0+9x25
      - series: 'fdmacd_sensing_state_seconds_total{job="fdmacd",instance="busy",node="0",state="busy"}'
        values: 0+60x25
      - series: 'fdmacd_packets_dropped_total{job="fdmacd",instance="busy",node="0",reason="queue_full"}'
        values: 0+600x25
      - series: 'fdmacd_packet_latency_seconds_bucket{job="fdmacd",instance="busy",node="0",le="1"}'
        values: 0x25
      - series: 'fdmacd_packet_latency_seconds_bucket{job="fdmacd",instance="busy",node="0",le="5"}'
        values: 0+9x25
      - series: 'fdmacd_packet_latency_seconds_bucket{job="fdmacd",instance="busy",node="0",le="+Inf"}'
        values: 0+9x25
    alert_rule_test:
      - alertname: FdmacdPacketsDropped
        eval_time: 10m
        exp_alerts:
          - exp_labels: {job: fdmacd, instance: bad, node: "0", reason: queue_full, severity: warning}
            exp_annotations:
              summary: >-
                Node 0 of bad keeps dropping packets (queue_full). For queue_full, offer less traffic; for retries or
                unreachable, check the peer's SNR, and that it is not paused or silent for a primary user.
      - {alertname: FdmacdHighLatency, eval_time: 10m, exp_alerts: *FdmacdHighLatency}

  - name: Other drops are reported of a node that must be silent
    interval: 1m
    input_series:
      - series: 'fdmacd_mac_silence_seconds_total{job="fdmacd",instance="bad",node="0",cause="non_occupancy"}'
        values: 0+10x25
      - series: 'fdmacd_packets_dropped_total{job="fdmacd",instance="bad",node="0",reason="retries"}'
        values: 0+600x25
    alert_rule_test:
      - alertname: FdmacdPacketsDropped
        eval_time: 10m
        exp_alerts:
          - exp_labels: {job: fdmacd, instance: bad, node: "0", reason: retries, severity: warning}
            exp_annotations:
              summary: >-
                Node 0 of bad keeps dropping packets (retries). For queue_full, offer less traffic; for retries or
                unreachable, check the peer's SNR, and that it is not paused or silent for a primary user.

  - name: The drops of a pause are not reported after it
    interval: 1m
    input_series:
      - series: 'fdmacd_paused{job="fdmacd",instance="good"}'
        values: 1x10 0x14
      - series: 'fdmacd_packets_dropped_total{job="fdmacd",instance="good",node="0",reason="queue_full"}'
        values: 0+600x11 6600x13
    alert_rule_test:
      - {alertname: FdmacdPacketsDropped, eval_time: 11m, exp_alerts: []}
      - {alertname: FdmacdPacketsDropped, eval_time: 12m, exp_alerts: []}
      - {alertname: FdmacdPacketsDropped, eval_time: 17m, exp_alerts: []}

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
