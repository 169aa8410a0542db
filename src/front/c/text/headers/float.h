/* All its macros are numbers. */
#pragma once
