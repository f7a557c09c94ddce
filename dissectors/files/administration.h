/* CREATE FILE, DELETE FILE and RESIZE FILE (TS 102 222, 6). */
#pragma once

#include "dissectors/core/apdu.h"

void create_dissect(struct apdu *apdu);
void delete_file_dissect(struct apdu *apdu);
void resize_dissect(struct apdu *apdu);
