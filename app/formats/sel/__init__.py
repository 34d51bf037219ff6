"""SEL relays: their event reports, and the settings that come with their records."""
