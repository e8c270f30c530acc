"""Plans that are made of visits, projects, crews and outages, or that meet the price control's targets."""
