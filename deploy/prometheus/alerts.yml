# A figure that is not known yet is NaN, which no comparison here holds for.
groups:
  - name: streamrecon-service
    rules:
      - alert: StreamreconDaemonDown
        expr: up{job="streamrecon"} == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.session }}: the daemon does not answer"
          description: Read its journal. If the session has ended, remove it from targets.yml, or delete its file in /var/lib/streamrecon-targets.

      - alert: StreamreconIngesterDown
        expr: >
          sum without (status) (streamrecon_ingesters{status="down"}) > 0
          or sum without (status) (streamrecon_ingesters) == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.session }}: an ingester is silent, or none has connected"
          description: No new files are being read. Check the ingester's service, `connect` address and keys.

      - alert: StreamreconNoNewParticles
        # Ten minutes and the five below outlast a stage move or a refill of nitrogen.
        expr: >
          time() - streamrecon_last_particle_timestamp_seconds > 600
          or (streamrecon_particles_accepted_total == 0 and streamrecon_particles_accepted_total offset 10m)
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.session }}: no new particles for 15 minutes"
          description: Check the microscope, the picking job and the network share.

      - alert: StreamreconBacklogGrowing
        expr: >
          streamrecon_backlog_particles > 5000 and deriv(streamrecon_backlog_particles[10m]) > 0
          unless streamrecon_paused == 1
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.session }}: {{ $value | humanize }} particles are waiting to be aligned"
          description: They are stored safely. Give the daemon more cores, a GPU or workers.

      - alert: StreamreconSnapshotStale
        # An idle or paused daemon has nothing new to publish.
        expr: >
          time() - streamrecon_last_snapshot_timestamp_seconds > 300 and streamrecon_idle == 0
          unless streamrecon_paused == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.session }}: no new map for {{ $value | humanizeDuration }}"
          description: The daemon has work to do, but writes no maps. Read the daemon's journal.

      - alert: StreamreconPaused
        # A pause silences the alerts on progress, so one that is forgotten needs its own.
        expr: streamrecon_paused == 1
        for: 1h
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.session }}: the run has been paused for an hour"
          description: "Particles are still stored. `streamrecon control DIR resume` continues the run."

      - alert: StreamreconFilesRejected
        # Stands for an hour after each rise.
        expr: >
          streamrecon_files_rejected > 0
          unless streamrecon_files_rejected <= streamrecon_files_rejected offset 1h
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.session }}: {{ $value }} files rejected"
          description: "`streamrecon status` names each file and the cause."

      - alert: StreamreconDiskLow
        expr: >
          streamrecon_disk_free_bytes < 5e9
          or (streamrecon_disk_free_bytes and predict_linear(streamrecon_disk_free_bytes[1h], 4 * 3600) < 0)
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.session }}: the output disk has {{ $value | humanize }}B free"
          description: Under 5 GB is free, or the disk will fill within four hours. A full disk stops new particles being stored.

      - alert: StreamreconFault
        expr: >
          streamrecon_warning{code=~"disk_full|snapshot_failed|checkpoint_failed|no_workers"} == 1
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.session }}: {{ $labels.code }}"
          description: "`streamrecon status` shows the warning, and docs/operating.md says what to do."

      - alert: StreamreconTrouble
        expr: >
          streamrecon_warning{code=~"files_waiting|checkpoint_damaged|step_rolled_back|source_ambiguous|resolution_limited|ctf_wrong"} == 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.session }}: {{ $labels.code }}"
          description: "`streamrecon status` shows the warning, and docs/operating.md says what to do."

  - name: streamrecon-map
    rules:
      # RREMSE itself moves by about a percent, and with the ice. Its lead over an empty map's is
      # what says how much the map explains. The comparison drops NaN, which would spoil a mean.
      - record: streamrecon:rremse_lead:ratio
        expr: 1 - streamrecon_rremse / streamrecon_rremse_empty_map > -Inf

      - alert: StreamreconRremseRising
        # A quarter of the lead is lost. A finer frequency limit also shrinks it, and is no fault.
        expr: >
          avg_over_time(streamrecon:rremse_lead:ratio[10m])
            < 0.75 * (avg_over_time(streamrecon:rremse_lead:ratio[10m] offset 30m) > 0)
          unless streamrecon_frequency_limit_angstroms
            < 0.95 * streamrecon_frequency_limit_angstroms offset 40m
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.session }}: the map fits held-out particles worse than it did"
          description: Look at the newest micrographs and at the junk fraction.

      - alert: StreamreconStalled
        expr: streamrecon_state{state="stalled"} == 1 unless ignoring (state) streamrecon_paused == 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.session }}: the reconstruction has stalled"
          description: The page and `streamrecon status` say why.

      - alert: StreamreconSampleProblem
        expr: >
          streamrecon_warning{code=~"no_particles|no_structure|preferred_orientation|sample_worse|mostly_junk"} == 1
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.session }}: {{ $labels.code }}"
          description: Microscope time may be going to waste. See the page and docs/operating.md.

      - alert: StreamreconSquarePoor
        # The warning has allowed for chance already, and a square may take only a few minutes.
        expr: streamrecon_warning{code="square_poor"} == 1
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.session }}: the square being collected adds little to the map"
          description: Move to another. The page and `streamrecon status` give the cause, and what moving would gain.

      - alert: StreamreconMapInDoubt
        expr: streamrecon_warning{code=~"unconfirmed_start|symmetry_not_supported|heterogeneous"} == 1
        for: 30m
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.session }}: {{ $labels.code }}"
          description: Do not rely on the map's shape yet. See the page and docs/operating.md.

      - alert: StreamreconPixelSizeSuspect
        expr: streamrecon_warning{code="pixel_size_suspect"} == 1
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.session }}: the pixel size or the voltage seems wrong"
          description: The page and `streamrecon status` give the likely value.

      - alert: StreamreconFrameChanged
        expr: streamrecon_warning{code="frame_changed"} == 1
        labels: {severity: info}
        annotations:
          summary: "{{ $labels.session }}: the map's orientation or handedness changed"
          description: Download or export again, since earlier maps and poses may not match the present ones.
