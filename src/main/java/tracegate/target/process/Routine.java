package tracegate.target.process;

/** An unbroken stretch of a process's code that starts with an instruction, at its run-time address. */
public record Routine(long start, long size, Kind kind) {
    public enum Kind {
        FUNCTION,
        /** Jumped to and never called, such as the part of a function that the compiler found cold. */
        FRAGMENT,
        /** What an indirect function's symbol points to. A resolver runs once, to choose the real function. */
        RESOLVER,
        /** A function that Go's compiler made, whose stack may move while it runs. */
        GO
    }

    public boolean contains(long address) {
        return Long.compareUnsigned(address - start, size) < 0;
    }

    public long end() {
        return start + size;
    }
}
