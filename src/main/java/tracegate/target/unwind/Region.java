package tracegate.target.unwind;

import org.jspecify.annotations.Nullable;

/** Code in a process. {@code bias} is an address less its offset in the file; code made at run time has neither. */
record Region(long start, long end, @Nullable MappedFile file, long bias) {
    boolean overlaps(Region other) {
        return start < other.end && other.start < end;
    }

    /** Whether an address in both means the same. */
    @SuppressWarnings("ReferenceEquality") // Each version of a file is one object.
    boolean agreesWith(Region other) {
        return file == other.file && bias == other.bias;
    }

    Region between(long from, long to) {
        return new Region(from, to, file, bias);
    }
}
