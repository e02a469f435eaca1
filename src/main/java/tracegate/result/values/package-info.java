/** Turns frames into typed values, by the reading that was worked out for each expression. */
@NullMarked
package tracegate.result.values;

import org.jspecify.annotations.NullMarked;
