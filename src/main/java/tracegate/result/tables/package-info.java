/** Tables of counts, sums and histograms: what they hold, and reading them from the kernel. */
@NullMarked
package tracegate.result.tables;

import org.jspecify.annotations.NullMarked;
