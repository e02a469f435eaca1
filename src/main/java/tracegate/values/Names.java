package tracegate.values;

import tracegate.frames.Frame;

/** What frames hold only as numbers. */
public interface Names {
    /** With a char for each byte. */
    String ofThread(int thread);

    /** The function or variable there, or else the address as a number. */
    String ofSymbol(long address);

    Datum.Stack ofCallers(Frame frame);
}
