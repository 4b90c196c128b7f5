"""The files of EPA's Water Security Toolkit (WST)."""
