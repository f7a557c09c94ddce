/* The counts as tables and bar charts that fit 80 columns. */
#pragma once

#include "analysis/counts.h"
#include "analysis/report.h"

void statistics_report(const struct counts *counts, struct report *report);
