# Where one event is too many, "unless ... offset" also catches an event before the first scrape,
# which increase() cannot see.
groups:
  - name: fdmacd-protection
    rules:
      - alert: FdmacdDeadlineMissed
        expr: |-
          increase(fdmacd_primary_deadline_misses_total[10m]) > 0
          or (fdmacd_primary_deadline_misses_total > 0 unless fdmacd_primary_deadline_misses_total offset 10m)
        labels: {severity: critical}
        annotations:
          summary: >-
            A node of {{ $labels.instance }} was on the air after the evacuation deadline. Set sensing.design_snr no
            higher than primary.snr, and heed the warnings of fdmacd config check.

      - alert: FdmacdEstimatedDeadlineMissed
        expr: |-
          increase(fdmacd_estimated_deadline_misses_total[10m]) > 0
          or (fdmacd_estimated_deadline_misses_total > 0 unless fdmacd_estimated_deadline_misses_total offset 10m)
        labels: {severity: critical}
        annotations:
          summary: >-
            Node {{ $labels.node }} of {{ $labels.instance }} estimates that it left the air too late. Stop it, run
            fdmacd calibrate, and measure with fdmacd primary --monitor.

      - alert: FdmacdDesignRaised
        expr: fdmacd_sensing_design_ratio > fdmacd_sensing_configured_design_ratio
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: >-
            Node {{ $labels.node }} of {{ $labels.instance }} cannot detect a primary user as weak as
            sensing.design_snr. Remove the interference and run fdmacd calibrate, or stop if such a user must be
            protected.

      - alert: FdmacdHalfDuplexFallback
        expr: fdmacd_sensing_fallback == 1
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: >-
            Node {{ $labels.node }} of {{ $labels.instance }} cannot sense while it transmits, and follows
            sensing.fallback. Lower radio.tx_gain or isolate the antennas better, then run fdmacd calibrate.

      - alert: FdmacdChannelBusy
        expr: |-
          rate(fdmacd_sensing_state_seconds_total{state="busy"}[2m])
          / ignoring (state)
          sum without (state) (rate(fdmacd_sensing_state_seconds_total[2m])) > 0.95
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: >-
            Node {{ $labels.node }} of {{ $labels.instance }} has found the channel busy for minutes. Look at the
            waterfall; if nobody is there, the floor is too low, so run fdmacd calibrate.

  - name: fdmacd-silence
    rules:
      # The counter also shows a period that fell between two scrapes.
      - alert: FdmacdNonOccupancy
        expr: sum without (cause) (increase(fdmacd_mac_silence_seconds_total{cause="non_occupancy"}[1m])) > 0
        labels: {severity: warning}
        annotations:
          summary: >-
            Node {{ $labels.node }} of {{ $labels.instance }} has kept off the channel in the last minute because it
            or a neighbour recognised radar. Wait for mac.non_occupancy to pass, or move to another frequency.

      # A primary user that never pauses is left to FdmacdChannelBusy.
      - alert: FdmacdHeldOff
        expr: |-
          sum without (cause) (rate(fdmacd_mac_silence_seconds_total{cause=~"primary|holdoff"}[2m]))
          / rate(fdmacd_radio_processed_seconds_total[2m]) > 0.9
          and
          sum without (cause) (rate(fdmacd_mac_silence_seconds_total{cause="holdoff"}[2m]))
          / rate(fdmacd_radio_processed_seconds_total[2m]) > 0.05
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: >-
            Node {{ $labels.node }} of {{ $labels.instance }} has been silent for minutes, because a primary user
            keeps returning before the hold-off ends. See its kind and place on the dashboard, and move to another
            frequency if it stays.

      - alert: FdmacdSilencedByNeighbour
        expr: |-
          sum without (cause) (rate(fdmacd_mac_silence_seconds_total{cause="notice"}[2m]))
          / rate(fdmacd_radio_processed_seconds_total[2m]) > 0.9
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: >-
            Node {{ $labels.node }} of {{ $labels.instance }} has been silent for minutes on a neighbour's notices.
            Its status names the neighbour; look at what that one hears.

      - alert: FdmacdStatisticFailed
        expr: fdmacd_statistic_failed == 1
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: >-
            Node {{ $labels.node }} of {{ $labels.instance }} is silent because a statistic cannot sense. The log
            names it; restart its process, or mend it.

      - alert: FdmacdPaused
        expr: fdmacd_paused == 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: >-
            {{ $labels.instance }} has been paused for minutes, so it is silent and its peers drop their packets for
            it. Run fdmacd ctl resume.

  - name: fdmacd-radio
    rules:
      - alert: FdmacdDown
        expr: up{job="fdmacd"} == 0
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: >-
            {{ $labels.instance }} does not answer. Read its log, and check that Prometheus can reach its
            http.listen.

      - alert: FdmacdSamplesStopped
        expr: |-
          rate(fdmacd_radio_processed_seconds_total[1m]) == 0
          and fdmacd_radio_processed_seconds_total
        for: 15s
        labels: {severity: critical}
        annotations:
          summary: >-
            Node {{ $labels.node }} of {{ $labels.instance }} gets no samples, and is silent. Check the radio's
            cable and power, or the ether, then restart the daemon.

      - alert: FdmacdFellBackToLoopback
        expr: fdmacd_radio_fell_back == 1
        labels: {severity: critical}
        annotations:
          summary: >-
            {{ $labels.instance }} found no radio and runs on the loopback, so nothing is on the air. Check
            radio.args with fdmacd probe, then restart the daemon.

      - alert: FdmacdLateWrites
        expr: increase(fdmacd_radio_late_writes_total[1m]) > 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: >-
            Node {{ $labels.node }} of {{ $labels.instance }} keeps writing too late. Set radio.priority and
            radio.cpus, or raise radio.turnaround and radio.write_ahead on all nodes.

      - alert: FdmacdOverflows
        expr: increase(fdmacd_radio_overflows_total[1m]) > 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: >-
            Node {{ $labels.node }} of {{ $labels.instance }} keeps losing received samples. Set radio.priority and
            radio.cpus, check the link to the radio, or lower radio.sample_rate.

      - alert: FdmacdClipping
        expr: |-
          rate(fdmacd_radio_clipped_samples_total[2m])
          / ignoring (node) group_left fdmacd_sample_rate_hertz > 0.001
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: >-
            Node {{ $labels.node }} of {{ $labels.instance }} cannot sense because its receiver clips. Lower
            radio.rx_gain or radio.tx_gain, then run fdmacd calibrate.

  # The queue of a node that must be silent fills, and its packets wait. So neither is reported while an
  # alert that gives the cause is pending or firing.
  - name: fdmacd-traffic
    rules:
      - alert: FdmacdPacketsDropped
        expr: |-
          rate(fdmacd_packets_dropped_total{reason!="queue_full"}[2m]) > 1
          or
          rate(fdmacd_packets_dropped_total{reason="queue_full"}[2m]) > 1
          unless on (job, instance) fdmacd_paused == 1
          unless on (job, instance, node)
            ALERTS{alertname=~"Fdmacd(ChannelBusy|NonOccupancy|HeldOff|SilencedByNeighbour|StatisticFailed)"}
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: >-
            Node {{ $labels.node }} of {{ $labels.instance }} keeps dropping packets ({{ $labels.reason }}). For
            queue_full, offer less traffic; for retries or unreachable, check the peer's SNR, and that it is not
            paused or silent for a primary user.

      - alert: FdmacdHighLatency
        expr: |-
          histogram_quantile(0.9, rate(fdmacd_packet_latency_seconds_bucket[2m])) > 1
          unless on (job, instance) fdmacd_paused == 1
          unless on (job, instance, node)
            ALERTS{alertname=~"Fdmacd(ChannelBusy|NonOccupancy|HeldOff|SilencedByNeighbour|StatisticFailed)"}
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: >-
            Over a tenth of the packets from node {{ $labels.node }} of {{ $labels.instance }} take more than a
            second. Offer less traffic or shorten port.queue, and check the peer's SNR and the time lost to primary
            users.

      - alert: FdmacdFaultyPackets
        expr: |-
          increase(fdmacd_packets_faulty_total[10m]) > 0
          or (fdmacd_packets_faulty_total > 0 unless fdmacd_packets_faulty_total offset 10m)
        labels: {severity: critical}
        annotations:
          summary: >-
            Node {{ $labels.node }} of {{ $labels.instance }} received faulty test packets ({{ $labels.fault }}).
            This is a defect; report it with the seed from the log and the output of fdmacd config show.
