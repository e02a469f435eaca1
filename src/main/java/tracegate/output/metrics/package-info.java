/** Tables as Prometheus' metrics, in a file or over HTTP. */
@NullMarked
package tracegate.output.metrics;

import org.jspecify.annotations.NullMarked;
