# What each site decides. rules.yml reads these series, and needs no edit.
groups:
  - name: phf-site
    rules:
      # Silence on all of a facility's topics, for longer than this, is a dead feed.
      - record: site:phf_feed_stale_after:seconds
        expr: vector(900)

      # A facility's own value. Give one that sends only occasional events a long time, or vector(Inf).
      # - record: site:phf_feed_stale_after:seconds
      #   expr: vector(86400)
      #   labels: {facility: tank-farm}

      # How early to warn that wear will raise an alarm. A facility may have its own value here too.
      - record: site:phf_forecast_notice:seconds
        expr: vector(3 * 86400)

      # A facility that vanishes keeps its alerts until it is named here.
      # - record: site:phf_retired:info
      #   expr: vector(1)
      #   labels: {facility: reactor-3}
