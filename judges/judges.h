/*
 * The judges hold each party to what the standards have it do. They listen to the dissectors'
 * events, and so see the state that the card was in.
 *
 * A judge is silent wherever the trace leaves room for an innocent reading: after lost traffic, in
 * an application of unknown rules, or where the card may have acted by itself.
 */
#pragma once

#include "dissectors/core/event.h"

extern const struct listener JUDGES;
