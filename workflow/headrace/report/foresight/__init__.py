"""What pages say of operation without foresight."""
