package tracegate.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Optional;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class TypedPlaceTest {
    @ParameterizedTest
    @CsvSource(delimiter = '#', quoteCharacter = '`', textBlock = """
            tcp_sendmsg if size > 4096        # tcp_sendmsg         # size > 4096
            vfs_read%return   if(ret < 0)     # vfs_read%return     # (ret < 0)
            f if a ? b : c                    # f                   # a ? b : c
            f if comm == "x: if y"            # f                   # comm == "x: if y"
            f if c == ':'                     # f                   # c == ':'
            f(int, char) if ns::limit         # f(int, char)        # ns::limit
            watch:*(long *) &x if value       # watch:*(long *) &x  # value
            ./what if not/a.out:main if arg1  # ./what if not/a.out:main # arg1
            'what if not':main if arg1        # 'what if not':main  # arg1
            """)
    void takesTheConditionOff(String typed, String where, String condition) {
        assertThat(TypedPlace.of(typed)).isEqualTo(new TypedPlace(where, Optional.of(condition)));
    }

    @ParameterizedTest
    @ValueSource(
            strings = {"netif_rx", "if.c:12", "f(struct iface *)", "what if not.c:12", "'what if not':main", " if x"})
    void leavesAPlaceWhole(String typed) {
        assertThat(TypedPlace.of(typed)).isEqualTo(new TypedPlace(typed, Optional.empty()));
    }
}
