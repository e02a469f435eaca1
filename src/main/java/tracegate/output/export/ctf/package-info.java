/** Writes CTF 1.8 as LTTng lays out a kernel trace. */
@NullMarked
package tracegate.output.export.ctf;

import org.jspecify.annotations.NullMarked;
