// The functions of libarchive that we use. The library is loaded when the first of them is called.
#pragma once

#include <archive.h>
#include <archive_entry.h>

#include "common/os/library.h"

namespace multiuser {

ON_DEMAND(ARCHIVE_LIBRARY, archive_entry_copy_hardlink);
ON_DEMAND(ARCHIVE_LIBRARY, archive_entry_copy_pathname);
ON_DEMAND(ARCHIVE_LIBRARY, archive_entry_copy_symlink);
ON_DEMAND(ARCHIVE_LIBRARY, archive_entry_free);
ON_DEMAND(ARCHIVE_LIBRARY, archive_entry_gid);
ON_DEMAND(ARCHIVE_LIBRARY, archive_entry_hardlink);
ON_DEMAND(ARCHIVE_LIBRARY, archive_entry_mode);
ON_DEMAND(ARCHIVE_LIBRARY, archive_entry_mtime);
ON_DEMAND(ARCHIVE_LIBRARY, archive_entry_mtime_nsec);
ON_DEMAND(ARCHIVE_LIBRARY, archive_entry_new);
ON_DEMAND(ARCHIVE_LIBRARY, archive_entry_pathname);
ON_DEMAND(ARCHIVE_LIBRARY, archive_entry_rdev);
ON_DEMAND(ARCHIVE_LIBRARY, archive_entry_set_gid);
ON_DEMAND(ARCHIVE_LIBRARY, archive_entry_set_mode);
ON_DEMAND(ARCHIVE_LIBRARY, archive_entry_set_mtime);
ON_DEMAND(ARCHIVE_LIBRARY, archive_entry_set_size);
ON_DEMAND(ARCHIVE_LIBRARY, archive_entry_set_uid);
ON_DEMAND(ARCHIVE_LIBRARY, archive_entry_size);
ON_DEMAND(ARCHIVE_LIBRARY, archive_entry_sparse_add_entry);
ON_DEMAND(ARCHIVE_LIBRARY, archive_entry_symlink);
ON_DEMAND(ARCHIVE_LIBRARY, archive_entry_uid);
ON_DEMAND(ARCHIVE_LIBRARY, archive_entry_xattr_add_entry);
ON_DEMAND(ARCHIVE_LIBRARY, archive_entry_xattr_next);
ON_DEMAND(ARCHIVE_LIBRARY, archive_entry_xattr_reset);
ON_DEMAND(ARCHIVE_LIBRARY, archive_error_string);
ON_DEMAND(ARCHIVE_LIBRARY, archive_filter_bytes);
ON_DEMAND(ARCHIVE_LIBRARY, archive_read_data_block);
ON_DEMAND(ARCHIVE_LIBRARY, archive_read_data_skip);
ON_DEMAND(ARCHIVE_LIBRARY, archive_read_free);
ON_DEMAND(ARCHIVE_LIBRARY, archive_read_new);
ON_DEMAND(ARCHIVE_LIBRARY, archive_read_next_header);
ON_DEMAND(ARCHIVE_LIBRARY, archive_read_open);
ON_DEMAND(ARCHIVE_LIBRARY, archive_read_support_format_tar);
ON_DEMAND(ARCHIVE_LIBRARY, archive_set_error);
ON_DEMAND(ARCHIVE_LIBRARY, archive_write_close);
ON_DEMAND(ARCHIVE_LIBRARY, archive_write_data);
ON_DEMAND(ARCHIVE_LIBRARY, archive_write_finish_entry);
ON_DEMAND(ARCHIVE_LIBRARY, archive_write_free);
ON_DEMAND(ARCHIVE_LIBRARY, archive_write_header);
ON_DEMAND(ARCHIVE_LIBRARY, archive_write_new);
ON_DEMAND(ARCHIVE_LIBRARY, archive_write_open);
ON_DEMAND(ARCHIVE_LIBRARY, archive_write_set_bytes_per_block);
ON_DEMAND(ARCHIVE_LIBRARY, archive_write_set_format_pax);
ON_DEMAND(ARCHIVE_LIBRARY, archive_write_set_options);

}  // namespace multiuser
