"""The submitted returns that make up the period so far, which gas shares."""

from assetrisk.runs.delivery import credits_of as credits_of
from assetrisk.runs.year import brought_forward as brought_forward
