"""What stands beside an estimate: response, bounds, compliers, subgroups' differences, the flow."""
