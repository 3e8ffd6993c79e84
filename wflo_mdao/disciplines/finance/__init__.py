"""From energy and costs to the cash flow, NPV and LCOE."""
