/** What the running kernel contains and where: symbols, code, events and call sites. */
@NullMarked
package tracegate.target.kernel;

import org.jspecify.annotations.NullMarked;
