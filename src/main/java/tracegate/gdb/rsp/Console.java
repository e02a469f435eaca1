package tracegate.gdb.rsp;

/** The two ways of telling the user something. */
interface Console {
    /** In GDB's own output. GDB allows this only before the reply to a tracing or monitor request. */
    void print(String text);

    /** On the stub's standard error, which GDB passes on. */
    void warn(String text);
}
