package tracegate.output.recording;

import java.nio.file.Path;

/**
 * A symbol file that travels in a recording. It has no name there, so it cannot point a reader to a file of its own.
 *
 * @param address where a library's first segment is; 0 for the main file
 */
public record IncludedFile(Path path, long address) {}
