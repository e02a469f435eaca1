package tracegate.compiler.lang.dwarf;

import tracegate.compiler.lang.check.Term;

/** Where a hit finds what the symbols and the DWARF have at an address. */
@FunctionalInterface
public interface Addresses {
    /** For code that runs at the addresses that its file gives. */
    Addresses FIXED = Term::of;

    Term at(long address);
}
